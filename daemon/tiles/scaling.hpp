// Fewer pixels, which the chip's bilinear filter stretches back.
#pragma once

#include "daemon/tiles/color.hpp"

namespace eve {

// What shrunk() reads to stand in for `area`. It reaches beyond that, so that neighbours agree where they meet.
Rect source_for_shrinking(const Rect& area, int factor);
// Where the first of its pixels lies, from the area's first, along either axis.
float shrunk_origin(int factor);
Patch shrunk(const Patch& source, int factor);

} // namespace eve
