// One scan line's colour, stencil and tag buffers, and the tests and blending that write to them.
#pragma once

#include "render/scene.hpp"

namespace eve::render {

inline constexpr int max_line_pixels = 2048;

// A channel to an array, so that the compiler can blend many pixels in one instruction.
using Plane = std::array<std::uint8_t, max_line_pixels>;
using ColorPlanes = std::array<Plane, 4>;

// a * b / 255, rounded.
constexpr std::uint8_t scaled(std::uint8_t a, std::uint8_t b)
{
    const auto product = static_cast<std::uint16_t>(a * b + 128);
    return static_cast<std::uint8_t>(static_cast<std::uint16_t>(product + (product >> 8U)) >> 8U);
}

class LineBuffer {
public:
    void start(int width);
    void clear(const Draw& draw);
    void draw(const Context& context, Range columns, const ColorPlanes& source);

    const ColorPlanes& color() const { return color_; }
    const Plane& tags() const { return tags_; }

private:
    bool test(const Context& context, Range columns, const Plane& alpha);
    void weigh(Blend factor, Range columns, const Plane& source_alpha, Plane& weights) const;

    ColorPlanes color_;
    Plane stencil_;
    Plane tags_;
    Plane passed_;
    Plane source_weights_;
    Plane target_weights_;
};

} // namespace eve::render
