// The message that turns the picture which a viewer has into a newer one.
#pragma once

#include "render/renderer.hpp"

namespace eve::page {

// 16-bit numbers: the width, the height, a count of rectangles, and x, y, width and height of each. Then one zlib
// stream with their rows of R, G, B bytes, each less the byte of the pixel to its left. Empty if the pictures are
// equal.
Bytes picture_update(const render::Picture* before, const render::Picture& after, bool compresses);

} // namespace eve::page
