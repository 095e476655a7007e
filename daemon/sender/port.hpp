// The chip, as the sender uses it. The bus thread gives it the real one, and a unit test a record of the calls.
#pragma once

#include "daemon/frame/memory.hpp"

namespace eve {

class Port {
public:
    using Words = std::span<const std::uint32_t>;

    virtual ~Port() = default;

    // The most for one write().
    virtual std::size_t write_limit() const = 0;
    // Takes effect after all the commands that were sent before.
    virtual void write(std::uint32_t address, ByteView bytes) = 0;
    virtual Bytes read(std::uint32_t address, std::uint32_t size) = 0;
    // For commands that write to RAM_G.
    virtual void run(Words commands) = 0;
    // Runs the commands to their end, and returns the results in the words at `places`, which ascend.
    virtual std::vector<std::uint32_t> ask(Words commands, std::span<const std::size_t> places) = 0;
    // For commands that end in CMD_SWAP.
    virtual void show(Words commands) = 0;

    struct Sums {
        std::vector<std::uint32_t> of_spans; // empty if they were lost
        bool commands_were_spoilt = false;   // among the last before the question
    };
    // Asks for the CRC of each span of RAM_G as all that was sent before leaves it, and does not wait.
    virtual void ask_sums(std::span<const Span> spans) = 0;
    virtual Sums take_sums() = 0;
    // For memory that is wrong. It is fresh if it has not been found right since it was written.
    virtual void count_error(bool is_fresh) = 0;
};

} // namespace eve
