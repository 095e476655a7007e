// What tiles cost on the chip at hand, and what a cut would before it is made.
#pragma once

#include "daemon/chip/chip_info.hpp"
#include "daemon/encoder/choice.hpp"
#include "daemon/encoder/error.hpp"
#include "daemon/frame/speeds.hpp"

namespace eve {

// How many pixels of the screen each piece fills, in all cells together.
using ShownAreas = std::unordered_map<const Piece*, int>;

struct Tariff {
    // A piece that other cells show too costs these tiles only their share of it.
    Cost of(const Tiles& tiles, const Rect& cell, const ShownAreas& shown = {}) const;
    Cost of(const Cut& cut, const Rect& cell, const Detail& detail) const;

    const ChipInfo& chip;
    Speeds speeds;
    bool has_palettes;
    int lines;                // scan lines that the picture has
    std::uint64_t last_frame; // the number of the one on the screen
};

} // namespace eve
