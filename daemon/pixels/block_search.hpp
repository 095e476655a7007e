// Where some blocks of the picture were in the picture before, to the nearest pixel.
#pragma once

#include "daemon/pixels/snapshots.hpp"

namespace eve {

struct BlockMatch {
    Point at;
    Point by; // that it has moved
};

// A match for the block around each place that has one. It looks far along both axes, and a little way aslant.
std::vector<BlockMatch> match_blocks(const Snapshots& pictures, std::span<const Point> places);

} // namespace eve
