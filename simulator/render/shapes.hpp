// Which pixels of a row a shape covers, and how much of each.
#pragma once

#include "simulator/render/scene.hpp"

namespace eve::sim {

// `y` must be one of the draw's rows.
Range covered_columns(const Draw& draw, int y);

// Writes 0..255 for each of `columns`, indexed by column.
void shade(const Draw& draw, int y, Range columns, std::uint8_t* coverage);

} // namespace eve::sim
