// The one choice: a candidate for each cell, with the least error that the limits allow.
#pragma once

#include "daemon/tiles/color.hpp"

#include <cmath>

namespace eve {

enum Resource : std::uint8_t {
    seconds,     // on the bus and on the chip
    ram_bytes,   // that the frame reads
    fresh_bytes, // of those, that the frame on the screen does not
    line_time,   // clocks of a scan line: list words, and the mean of the filling
};

// An amount of each resource.
using Cost = Channels;

struct Option {
    float error = 0;
    Cost cost{};
};

// What resources cost when nothing is short.
struct Prices {
    float second;
    float clock_seconds; // a clock of a scan line costs as much as this time does, however scarce time becomes
};

struct Choice {
    std::vector<std::size_t> picks; // for each cell
    Option total;
};

// Each resource gets the lowest price, from those up, that keeps it within its limit, and each cell takes the
// option with the least error and price together. Where no choice is within the limits, it comes as near as it can.
Choice choose(const std::vector<std::vector<Option>>& cells, Prices base, Cost limits);

} // namespace eve
