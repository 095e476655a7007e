#include "simulator/coprocessor/arithmetic.hpp"

#include <cstdlib>

namespace eve::sim {
namespace {

std::int32_t wrapped(std::int64_t value)
{
    return static_cast<std::int32_t>(value);
}

std::int32_t product(std::int64_t a, std::int64_t b)
{
    return wrapped(a * b >> 16);
}

} // namespace

std::int32_t divide(std::int64_t dividend, std::int64_t divisor)
{
    if (divisor == 0) {
        return dividend < 0 ? 1 : -1;
    }
    return wrapped(dividend / divisor);
}

// In 16.16 radians: the ratio is folded into 15 degrees either side of 0, where a rational function is close enough.
std::uint16_t angle_of(Point offset)
{
    constexpr int pi = 205887;
    constexpr int tan_15 = 17560;
    constexpr int tan_30 = 37837;
    const auto quotient = [](std::int64_t a, std::int64_t b) { return divide(a * one_16_16, b); };
    const int across = std::abs(offset.x);
    const int down = std::abs(offset.y);
    int ratio =
        across / std::max(down, 1) < 0x8000 && down != 0 ? quotient(across, down) : std::numeric_limits<int>::max();
    const bool steep = ratio > one_16_16;
    ratio = steep ? quotient(one_16_16, ratio) : ratio;
    const bool folded = ratio > tan_15;
    ratio = folded ? quotient(ratio - tan_30, one_16_16 + product(tan_30, ratio)) : ratio;
    const int square = product(ratio, ratio);
    int angle = quotient(product(ratio, 110543 + product(square, 28694)), 110543 + square) + (folded ? pi / 6 : 0);
    angle = steep ? pi / 2 - angle : angle;
    angle = offset.y < 0 ? pi - angle : angle;
    const bool negative = offset.x > 0 || (offset.x == 0 && offset.y <= 0);
    constexpr int turns_per_radian = 10430;
    return static_cast<std::uint16_t>(product(negative ? -angle : angle, turns_per_radian));
}

Fit fit_affine(const Triangle& from, const Triangle& to, int unit)
{
    // Unsigned, so that absurd corners wrap instead of overflowing.
    using Wide = std::uint64_t;
    const auto& [p, q, r] = from;
    const auto cross = [](Wide a, Wide b, Wide c, Wide d) { return a * d - b * c; };
    const auto less = [](int a, int b) { return static_cast<Wide>(a) - static_cast<Wide>(b); };
    const auto area = static_cast<std::int64_t>(cross(less(p.x, r.x), less(q.x, r.x), less(p.y, r.y), less(q.y, r.y)));
    const auto scaled = [&](Wide sum) { return divide(static_cast<std::int64_t>(sum * unit), area); };
    Fit fit{{}, area != 0};
    auto* out = fit.map.begin();
    for (const auto axis : {&Point::x, &Point::y}) {
        const int s = to[0].*axis;
        const int t = to[1].*axis;
        const int u = to[2].*axis;
        *out++ = scaled(cross(less(s, u), less(t, u), less(p.y, r.y), less(q.y, r.y)));
        *out++ = scaled(cross(less(p.x, r.x), less(q.x, r.x), less(s, u), less(t, u)));
        *out++ = scaled(p.y * cross(r.x, q.x, u, t) + q.y * cross(p.x, r.x, s, u) + r.y * cross(q.x, p.x, t, s));
    }
    return fit;
}

void Matrix::translate(std::int32_t x, std::int32_t y)
{
    values[2] = wrapped(std::int64_t{values[2]} - x);
    values[5] = wrapped(std::int64_t{values[5]} - y);
}

void Matrix::scale(std::int32_t x, std::int32_t y)
{
    // The reciprocal of 1/65536 does not fit, and comes out as that of 0.
    const auto reciprocal = [](std::int32_t value) { return value == 1 ? -1 : divide(std::int64_t{1} << 32, value); };
    for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] = product(values[i], reciprocal(i < 3 ? x : y));
    }
}

void Matrix::rotate(Generation generation, int angle)
{
    const int s = 2 * firmware_sine(generation, angle);
    const int c = 2 * firmware_cosine(generation, angle);
    for (std::size_t i = 0; i < 3; ++i) {
        const std::int32_t upper = values[i];
        const std::int32_t lower = values[i + 3];
        values[i] = wrapped(std::int64_t{product(upper, c)} + product(lower, s));
        values[i + 3] = wrapped(std::int64_t{product(upper, -s)} + product(lower, c));
    }
}

} // namespace eve::sim
