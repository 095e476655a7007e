// Takes pixels to the chip's 16 bits. Each goes to the nearest colour, but where that would make bands of a gradient it
// is dithered. A colour that 16 bits hold stays as it is, and a flat area stays flat.
#pragma once

#include "daemon/pixels/snapshots.hpp"

#include <unordered_map>

namespace eve {

class Rounder {
public:
    // `patch` lies at `at` in the picture. The dither's pattern starts at `anchor`, so it can move with its content.
    std::vector<Color> dithered(const Snapshots& pictures, const Patch& patch, Point at, Point anchor);
    // For an area that has only the colour at `at`: what the dithered pixels around it come to.
    Pixel fill_color(const Snapshots& pictures, Point at);

private:
    bool is_flat(const Snapshots& pictures, Point at);

    // A colour is judged once, so that it looks the same in every fill and piece.
    std::unordered_map<Pixel, bool> is_flat_;
    std::array<Pixel, 4> last_flats_{}; // the latest first
};

std::vector<Color> rounded(std::span<const Pixel> pixels);

} // namespace eve
