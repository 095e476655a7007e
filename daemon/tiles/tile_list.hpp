// The frame that draws tiles.
#pragma once

#include "daemon/chip/chip_info.hpp"
#include "daemon/tiles/tile.hpp"

namespace eve {

// The tiles are on the screen, and have no tints. `solid` is empty, or an area that they hide whole. The frame's words
// leave the tags as they were, and use bitmap handle 0.
Frame frame_of(const Tiles& tiles, const Rect& solid, const ChipInfo& chip);
// FT80x fills 4 pixels a clock, and 1 through a palette; later chips are taken to fill 16 and 8. A filter takes four
// times as long.
std::uint32_t ticks_per_pixel(bool has_palette, bool is_filtered, const ChipInfo& chip);

} // namespace eve
