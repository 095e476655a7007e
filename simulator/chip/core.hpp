// What the chip's engines share: the time, the memory and the registers in it.
#pragma once

#include "simulator/chip/breaches.hpp"
#include "simulator/chip/memory.hpp"

namespace eve::sim {

// The bits of REG_CPURESET.
enum class Engine : std::uint8_t { coprocessor = 1, touch = 2, audio = 4 };

struct Core {
    explicit Core(Board wiring) : board(std::move(wiring)), model(*board.model), memory(model) {}

    // A register that the chip lacks reads 0 and ignores writes.
    std::uint32_t get(Reg reg) const;
    void set(Reg reg, std::uint32_t value);
    void reset_registers();
    // The register that holds this byte, or null. Where two share an address, the first in the table.
    const RegisterSpec* register_at(std::uint32_t address) const;

    void raise(std::uint32_t flags) { set(Reg::int_flags, get(Reg::int_flags) | flags); }
    bool in_reset(Engine engine) const { return (get(Reg::cpureset) & static_cast<std::uint32_t>(engine)) != 0; }

    const Board board;
    const Model& model;
    Memory memory;
    Breaches breaches;
    // The engines' time, which stands still while the system clock does.
    Time now{};
    double system_hz = 0;
    // Changes whenever something that the picture is made of does.
    std::uint64_t revision = 0;
};

std::uint32_t register_bytes(Reg reg);
std::uint32_t register_mask(const Model& model, Reg reg);

} // namespace eve::sim
