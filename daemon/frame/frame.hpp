// What a layer shows, whether of commands or of pixels: words that are safe for the real chip, and the memory that they
// read.
#pragma once

#include "common/region.hpp"
#include "daemon/frame/memory.hpp"
#include "protocol/eve/chips.hpp"
#include "protocol/eve/commands.hpp"
#include "protocol/wire/wire.hpp"

#include <optional>

namespace eve {

// The screen's own list adds a CLEAR and a DISPLAY.
inline constexpr std::uint32_t layer_list_words = list_words - 2;

// A range keeps its address modulo this on the chip, which suits every pixel format.
inline constexpr std::uint32_t ram_alignment = 16;

inline std::uint32_t footprint(const MemoryRange& range)
{
    return round_up(static_cast<std::uint32_t>(range.start()) % ram_alignment + range.size(), ram_alignment);
}

// Every list word takes a clock on every line.
inline std::uint32_t line_clocks(std::uint32_t words, std::span<const std::uint32_t> fill_ticks)
{
    return words + (fill_ticks.empty() ? 0 : round_up(std::ranges::max(fill_ticks), 16) / 16);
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

// An image as baseline JPEGs that eved wrote. Each strip is short, because the FIFO is held while it decodes.
struct PackedImage {
    struct Strip {
        std::uint32_t offset; // of its pixels in the image's
        Bytes jpeg;
    };

    std::uint32_t pixel_bytes = 0;
    std::uint32_t packed_bytes = 0;
    bool grey = false;
    std::vector<Strip> strips;
};

// A shorter way to send the pixels at `offset` in ranges[range].
struct Shortcut {
    std::uint32_t range;
    std::uint32_t offset;
    std::shared_ptr<const PackedImage> image;

    bool operator==(const Shortcut&) const = default;
};

// Source less destination, of a client's last CMD_MEMCPYs that differed in that; or 0. A bitmap may have moved so far.
using CopyDistances = std::array<std::int32_t, 2>;

// Something that the coprocessor must have been told before a widget: a colour, the fill width, or a handle's font.
struct WidgetSetting {
    Command command;
    std::uint32_t value;
    std::uint32_t handle = 0;
    std::optional<std::uint32_t> range; // whose chip address is added to the value

    bool operator==(const WidgetSetting&) const = default;
};

// A coprocessor command among a frame's list words.
struct WidgetCall {
    std::uint32_t first;
    std::uint32_t size;
    std::vector<WidgetSetting> settings;

    bool operator==(const WidgetCall&) const = default;
};

// The commands start from the default graphics context, and leave it so; with their widgets they take three levels of
// the context stack. They set up each handle that they use, and leave the ROM fonts' handles as they found them.
struct Frame {
    Placement placement;
    Region region; // of the screen, in which it has all that its layer shows
    Rect cleared;  // of a client's commands: the largest part of the screen in which they hide what is beneath
    std::vector<std::uint32_t> commands;
    std::vector<WidgetCall> widgets;
    std::vector<Relocation> relocations;
    std::vector<MemoryRange> ranges;
    std::vector<Shortcut> shortcuts;       // in the order of their ranges
    std::vector<std::uint32_t> fill_ticks; // estimated for each scan line, in sixteenths of a clock
    Bytes palette;                         // FT80x's RAM_PAL, if the frame reads it
    std::uint32_t list_words = 0;          // what the commands expand to, as well as the host can tell
    std::uint32_t most_list_words = 0;     // never too low, and equal to that where the count is sure
    std::uint32_t ram_bytes = 0;
    // List words that read no memory, and are no more than the frame's own. They stand in for it while RAM_G is
    // rearranged, or the list has no room.
    std::vector<std::uint32_t> sketch;
    CopyDistances copy_distances{};
    std::uint32_t firmware_handles = 0; // a bit for each handle that it takes as the firmware set it up
    bool reads_flash = false;
    bool has_tags = false; // in a `pass` layer: tags that could not be masked

    bool operator==(const Frame&) const = default;
};

using FrameRef = std::shared_ptr<const Frame>;

// Adds one frame's fill ticks to those of others.
inline void add_ticks(std::vector<std::uint32_t>& sum, const std::vector<std::uint32_t>& ticks)
{
    sum.resize(std::max(sum.size(), ticks.size()));
    std::ranges::transform(ticks, sum, sum.begin(), std::plus{});
}

} // namespace eve
