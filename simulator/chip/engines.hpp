// The clocked part of the chip: its engines, and the memory map through which the host and the coprocessor work them.
#pragma once

#include "simulator/chip/audio.hpp"
#include "simulator/chip/pins.hpp"
#include "simulator/chip/touch.hpp"

namespace eve::sim {

class Coprocessor;

enum class Master : std::uint8_t { host, coprocessor };

class Engines {
public:
    explicit Engines(const Board& board);
    ~Engines();

    // RAM_G survives a reset that does not take the power away.
    void reset(bool power_lost);
    void finish_boot();
    void set_clock(double hz, bool untrimmed);

    // Runs until core.now is `time`.
    void run_to(Time time);
    Time next_event() const;
    bool interrupt_requested() const;

    // Accesses with all their side effects.
    void read(Master master, std::uint32_t address, std::span<std::uint8_t> data);
    void write(Master master, std::uint32_t address, ByteView data);
    void write_register(Reg reg, std::uint32_t value);
    // A read without them.
    ByteView peek(std::uint32_t address, std::size_t size);

    Core core;
    Flash flash;
    Display display;
    Pins pins;
    Touch touch;
    Audio audio;
    const std::unique_ptr<Coprocessor> coprocessor;

private:
    bool covers(std::uint32_t address, std::size_t size, Reg reg) const;
    // How much is read: a read that runs into reserved addresses goes no further than those.
    std::size_t check_read(Master master, std::uint32_t address, std::size_t size);
    void write_region(Master master, Area area, std::uint32_t address, ByteView data);
    void write_registers(Master master, Area area, std::uint32_t address, ByteView data);
    void register_written(Reg reg, std::uint32_t old_value);
    void apply_trim();

    double nominal_hz_ = 0;
    bool untrimmed_ = false;
    double clocks_ = 0;
};

} // namespace eve::sim
