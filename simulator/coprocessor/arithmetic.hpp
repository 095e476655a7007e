// The firmware's fixed-point arithmetic, with its rounding. Angles are in 1/65536 of a turn.
#pragma once

#include "protocol/eve/sine_table.hpp"
#include "simulator/rendering.hpp"

namespace eve::sim {

inline constexpr int quarter_turn = 0x4000;
inline constexpr int one_16_16 = 0x10000;

// Towards zero; by zero it gives -1, or 1 for a negative dividend.
std::int32_t divide(std::int64_t dividend, std::int64_t divisor);

inline int firmware_cosine(Generation generation, int angle)
{
    return firmware_sine(generation, (angle & 0xffff) + quarter_turn);
}

// Clockwise from straight down.
std::uint16_t angle_of(Point offset);

// x' = a x + b y + c and y' = d x + e y + f.
using Affine = std::array<std::int32_t, 6>;
using Triangle = std::array<Point, 3>;

struct Fit {
    Affine map;
    bool exists;
};

// The map that takes one triangle to the other, with coefficients scaled by `unit`.
Fit fit_affine(const Triangle& from, const Triangle& to, int unit);

// The coprocessor's matrix, in 16.16. It maps the screen to the bitmap, so each step applies its inverse.
struct Matrix {
    Affine values{one_16_16, 0, 0, 0, one_16_16, 0};

    void translate(std::int32_t x, std::int32_t y);
    void scale(std::int32_t x, std::int32_t y);
    void rotate(Generation generation, int angle);
};

} // namespace eve::sim
