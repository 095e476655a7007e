// How wrong tiles look beside the wanted pixels, and how wrong a form would look before it is made.
#pragma once

#include "daemon/pixels/cutter.hpp"

namespace eve {

struct Mismatch {
    float error = 0;
    Rect wrong;             // around what is worth a patch
    float error_beside = 0; // outside that
};

struct Comparison {
    Rect area;
    float tolerance; // the error of a pixel that counts as none
    int row_step;    // only one of so many rows is compared
    int turn;        // chooses which
};

Mismatch compare(const Snapshots& pictures, const Tiles& tiles, const PieceRef& dot, const Comparison& how);

// What some rows of a patch say of it.
struct Detail {
    std::array<float, 3> blur_errors{}; // for a pixel, at a half, a quarter and an eighth of the size
    float flat_error = 0;
    float spread = 0; // the variance of its colours
    Texture texture;  // for a thousand pixels
    bool is_opaque = true;

    // For a pixel.
    float error_as(Form form) const;
};

Detail detail_of(const Patch& patch);

} // namespace eve
