// What a pixel layer asks of the planner, and what it gets.
#pragma once

#include "daemon/frame/frame.hpp"

namespace eve {

// What a picture would take of a chip that had no limits.
struct Need {
    std::uint32_t ram_bytes = 0;
    std::uint32_t list_words = 0;
    std::uint32_t fill_clocks = 0; // on its busiest scan line

    bool operator==(const Need&) const = default;
};

// No frame exceeds its grant.
struct Grant {
    Region region; // of the screen, where the layer can be seen
    std::uint32_t ram_bytes = 0;
    std::uint32_t room_bytes = 0; // for the frame on the screen and the next together
    std::uint32_t list_words = 0;
    std::uint32_t line_clocks = 0; // for list words and filling together
    bool has_palette = false;      // FT80x's RAM_PAL
    bool is_all = false;           // a greater need would get no more

    bool operator==(const Grant&) const = default;
    bool holds(const Frame& frame) const
    {
        return frame.ram_bytes <= ram_bytes && frame.list_words <= list_words &&
               (has_palette || frame.palette.empty()) &&
               eve::line_clocks(frame.list_words, frame.fill_ticks) <= line_clocks;
    }
};

// Any picture can be drawn somehow with so many list words, and a translucent one with so many bytes.
inline constexpr std::uint32_t least_picture_words = 20;
inline constexpr std::uint32_t least_translucent_bytes = ram_alignment;

// From best to worst.
enum class Quality : std::uint8_t { exact, fewer_colors, scaled };

// What keeps a picture at rest from being exact.
enum class Shortage : std::uint8_t { ram, line };

} // namespace eve
