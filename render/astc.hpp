// ASTC bitmaps as the BT81x stores them: blocks in tiles of 2 by 2.
#pragma once

#include "common/bytes.hpp"
#include "render/scene.hpp"

namespace eve::render {

// `blocks` counts them across and down. Pixels are in rows, and fill whole blocks.
std::vector<Rgba> decode_astc(Format format, Point blocks, ByteView tiled);
Bytes encode_astc(Format format, Point blocks, std::vector<Rgba> pixels);

} // namespace eve::render
