// The sizes of the bitmap formats.
#pragma once

#include "simulator/render/scene.hpp"

namespace eve::sim {

inline constexpr std::uint32_t astc_block_bytes = 16;

constexpr bool is_astc(Format format)
{
    return format >= Format::astc_4x4 && format <= Format::astc_12x12;
}

constexpr Point astc_block_size(Format format)
{
    constexpr std::array<Point, 14> sizes{{{4, 4},
                                           {5, 4},
                                           {5, 5},
                                           {6, 5},
                                           {6, 6},
                                           {8, 5},
                                           {8, 6},
                                           {8, 8},
                                           {10, 5},
                                           {10, 6},
                                           {10, 8},
                                           {10, 10},
                                           {12, 10},
                                           {12, 12}}};
    return sizes[static_cast<std::size_t>(format) - static_cast<std::size_t>(Format::astc_4x4)];
}

// Bits of a row for each pixel across; 0 for ASTC and for what is no format.
constexpr std::uint32_t bits_per_pixel(Format format)
{
    switch (format) {
    case Format::l1:
    case Format::text8x8:
        return 1;
    case Format::l2:
    case Format::textvga:
        return 2;
    case Format::l4:
        return 4;
    case Format::l8:
    case Format::rgb332:
    case Format::argb2:
    case Format::bargraph:
    case Format::paletted:
    case Format::paletted565:
    case Format::paletted4444:
    case Format::paletted8:
        return 8;
    case Format::argb1555:
    case Format::argb4:
    case Format::rgb565:
        return 16;
    default:
        return 0;
    }
}

// Rows of the layout for a bitmap so many pixels high.
constexpr std::uint32_t layout_rows(Format format, std::uint32_t height)
{
    const std::uint32_t block = is_astc(format) ? astc_block_size(format).y : 1;
    return (height + block - 1) / block;
}

constexpr std::uint32_t layout_stride(Format format, std::uint32_t width)
{
    if (is_astc(format)) {
        const std::uint32_t block = astc_block_size(format).x;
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

} // namespace eve::sim
