// The colours and shapes that the examples share. They are laid out for 800x480.
#pragma once

#include <eved.hpp>

namespace look {

inline constexpr std::uint32_t page = 0x0f1720;
inline constexpr std::uint32_t card = 0x1b2735;
inline constexpr std::uint32_t well = 0x2c3d52;
inline constexpr std::uint32_t text = 0xf2f6fa;
inline constexpr std::uint32_t faint = 0x8fa3b8;
inline constexpr std::uint32_t green = 0x3ddc97;
inline constexpr std::uint32_t amber = 0xffb547;
inline constexpr int bar_height = 40;

inline eved::Batch& color(eved::Batch& frame, std::uint32_t rgb)
{
    const int value = static_cast<int>(rgb);
    return frame.color_rgb(value >> 16, value >> 8, value);
}

inline void fill(eved::Batch& frame, std::uint32_t rgb)
{
    const int value = static_cast<int>(rgb);
    frame.clear_color_rgb(value >> 16, value >> 8, value).clear(true, true, true);
}

inline void rounded_box(eved::Batch& frame, int x, int y, int width, int height, int radius)
{
    frame.line_width(16 * radius).begin(eved::Primitive::rects);
    frame.vertex2f(16 * (x + radius), 16 * (y + radius));
    frame.vertex2f(16 * (x + width - radius - 1), 16 * (y + height - radius - 1));
}

inline void dot(eved::Batch& frame, int x, int y, int radius)
{
    frame.point_size(16 * radius).begin(eved::Primitive::points).vertex2f(16 * x, 16 * y);
}

} // namespace look
