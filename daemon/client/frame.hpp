// What a layer shows: commands that are safe for the real chip, and the memory that they read.
#pragma once

#include "daemon/base/geometry.hpp"
#include "daemon/client/memory.hpp"
#include "protocol/chips.hpp"
#include "protocol/wire.hpp"

namespace eve {

// The screen's own list adds a CLEAR and a DISPLAY.
inline constexpr std::uint32_t layer_list_words = list_words - 2;

// A range keeps its address modulo this on the chip, which suits every pixel format.
inline constexpr std::uint32_t ram_alignment = 16;

inline std::uint32_t footprint(const MemoryRange& range)
{
    return round_up(static_cast<std::uint32_t>(range.start()) % ram_alignment + range.size(), ram_alignment);
}

struct Placement {
    Rect rect;
    wire::InputMode input = wire::InputMode::shared;

    bool operator==(const Placement&) const = default;
};

// commands[word] gets the chip address of ranges[range], plus `offset`, in the bits of `mask`.
struct Relocation {
    std::uint32_t word;
    std::uint32_t range;
    std::int32_t offset;
    std::uint32_t mask;

    bool operator==(const Relocation&) const = default;
};

// The commands start from the default graphics context and widget colours, and leave them so.
struct Frame {
    Placement placement;
    std::vector<std::uint32_t> commands;
    std::vector<Relocation> relocations;
    std::vector<MemoryRange> ranges;
    Bytes palette;                // FT80x's RAM_PAL, if the frame reads it
    std::uint32_t list_words = 0; // the most that the commands expand to
    std::uint32_t ram_bytes = 0;
    bool has_tags = false; // in a `pass` layer: tags that could not be masked

    bool operator==(const Frame&) const = default;
};

} // namespace eve
