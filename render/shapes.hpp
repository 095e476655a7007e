// Which pixels of a row a shape covers, and how much of each.
#pragma once

#include "render/scene.hpp"

namespace eve::render {

// `y` must be one of the draw's rows.
Range covered_columns(const Draw& draw, int y);

// Writes 0..255 for each of `columns`, indexed by column.
void shade(const Draw& draw, int y, Range columns, std::uint8_t* coverage);

} // namespace eve::render
