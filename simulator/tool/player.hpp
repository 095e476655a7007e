// `evesim play`: a host that boots a chip and feeds it a command stream, on a clock that never waits.
#pragma once

#include "simulator/chip/chip.hpp"

namespace eve::sim {

class Player {
public:
    enum class End : std::uint8_t { drained, fault, stalled };

    struct TouchReading {
        std::uint32_t tag;
        std::uint32_t tracker;
    };

    // Throws std::runtime_error if the chip cannot drive such a panel.
    Player(const Board& board, Point panel);

    End play(std::span<const std::uint32_t> words);
    // How many of the words the coprocessor has taken.
    std::size_t words_taken() const { return taken_; }
    // The words that it replaced, by index.
    const std::map<std::size_t, std::uint32_t>& results() const { return results_; }

    std::uint32_t tag_at(Point point);
    TouchReading touch(Point pixel);

    Chip chip;

private:
    std::uint32_t get(Reg reg);
    void set(Reg reg, std::uint32_t value);
    void boot(Point panel);
    void wait_frames(int count);

    std::size_t taken_ = 0;
    std::map<std::size_t, std::uint32_t> results_;
};

} // namespace eve::sim
