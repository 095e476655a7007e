// Makes the zlib and JPEG streams that the chip unpacks.
#pragma once

#include "common/bytes.hpp"

namespace eve {

Bytes deflated(ByteView bytes);
// `pixels` is rows of `width` RGB565 pixels.
Bytes jpeg_of(ByteView pixels, int width);

} // namespace eve
