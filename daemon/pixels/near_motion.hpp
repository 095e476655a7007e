// Motions that leave no pixel as it was: a slide by a fraction of a pixel, a zoom, a scrim, text over a gradient.
#pragma once

#include "daemon/pixels/motion.hpp"

namespace eve {

// Adds a tint, and motions up to `most_motions`, if about `least_pixels` have changed in a way that those found so far
// do not explain. A new motion's area is only around the samples that follow it.
void add_near_motions(const Snapshots& pictures, int least_pixels, std::vector<Motion>& motions);

} // namespace eve
