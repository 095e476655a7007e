// ASTC images as files have them, and as the chip wants them.
#pragma once

#include "clients/libeved/media/pixel_formats.hpp"

namespace eve::media {

inline constexpr std::size_t astc_block_bytes = 16;

bool is_astc_file(ByteView file);

struct AstcImage {
    const FormatSpec* format;
    Size size;
    Bytes blocks; // row by row

    // Throws Failure.
    static AstcImage from_file(ByteView file);
    Bytes file() const;
    Bytes in_tile_order() const;
};

} // namespace eve::media
