// The sender's way to the real chip.
#pragma once

#include "daemon/chip/chip.hpp"
#include "daemon/sender/port.hpp"

namespace eve {

class ChipPort : public Port {
public:
    ChipPort(Chip& chip, BusCounters& counters) : chip_(chip), counters_(counters) {}

    std::size_t write_limit() const override { return chip_.link().piece_bytes(); }
    void write(std::uint32_t address, ByteView bytes) override;
    Bytes read(std::uint32_t address, std::uint32_t size) override;
    void run(Words commands) override { chip_.coprocessor().send_writing(commands); }
    std::vector<std::uint32_t> ask(Words commands, std::span<const std::size_t> places) override
    {
        return chip_.coprocessor().ask_all(commands, places);
    }
    void show(Words commands) override { chip_.coprocessor().send_list(commands); }
    void ask_sums(std::span<const Span> spans) override;
    Sums take_sums() override;
    void count_error(bool is_fresh) override;

private:
    void require_in_step();

    Chip& chip_;
    BusCounters& counters_;
    std::vector<std::uint32_t> ring_sums_; // that the first answers should be
    std::vector<std::uint32_t> read_sums_; // worked out on the host, for a chip that cannot
};

} // namespace eve
