// Where the coprocessor's commands and their data come from.
#pragma once

#include "simulator/chip/core.hpp"
#include "simulator/chip/flash.hpp"

namespace eve::sim {

enum class Source : std::uint8_t { commands, media_fifo, flash };

class Input {
public:
    Input(Core& core, const Flash& flash) : core_(core), flash_(flash) {}

    void restart();

    // The bytes that have arrived and lie in one piece. More may follow them.
    ByteView available(Source source) const;
    void consume(Source source, std::size_t size);
    // Skips the padding after a payload.
    void align(Source source);
    // Adds to `bytes` until it has `size`; false while it has fewer.
    bool fill(Source source, Bytes& bytes, std::size_t size);

    // The command bytes that have arrived, and the first word of them.
    std::size_t waiting() const;
    std::uint32_t next_word() const { return load<std::uint32_t>(available(Source::commands)); }
    // The address of the command byte that comes `ahead` after the next.
    std::uint32_t address(std::uint32_t ahead) const;
    std::uint32_t ring_offset() const { return ring_offset_; }

    void seek_flash(std::uint32_t offset) { flash_offset_ = offset; }
    // CMD_CALLLIST and CMD_RETURN. False if the stack is full, or empty.
    bool call(std::uint32_t address);
    bool leave();

private:
    Core& core_;
    const Flash& flash_;
    std::uint32_t ring_offset_ = 0;
    std::uint32_t flash_offset_ = 0;
    std::vector<std::uint32_t> lists_; // the next address in each list that is being run
};

} // namespace eve::sim
