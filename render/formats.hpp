// Bitmaps' layouts and pixels.
#pragma once

#include "protocol/eve/bitmap_formats.hpp"
#include "render/scene.hpp"

namespace eve::render {

// Rows of the layout for a bitmap so many pixels high.
constexpr std::uint32_t layout_rows(Format format, std::uint32_t height)
{
    const std::uint32_t block = is_astc(format) ? astc_block(format).height : 1;
    return (height + block - 1) / block;
}

constexpr std::uint32_t layout_stride(Format format, std::uint32_t width)
{
    if (is_astc(format)) {
        const std::uint32_t block = astc_block(format).width;
        return (width + block - 1) / block * astc_block_bytes;
    }
    return (width * bits_per_pixel(format) + 7) / 8;
}

constexpr std::uint16_t to_rgb565(const Rgba& color)
{
    return static_cast<std::uint16_t>((color[0] >> 3U) << 11U | (color[1] >> 2U) << 5U | color[2] >> 3U);
}

constexpr std::uint16_t to_argb4(const Rgba& color)
{
    return static_cast<std::uint16_t>((color[3] >> 4U) << 12U | (color[0] >> 4U) << 8U | (color[1] >> 4U) << 4U |
                                      color[2] >> 4U);
}

} // namespace eve::render
