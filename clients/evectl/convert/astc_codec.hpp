// Between pixels and ASTC blocks, with libastcenc.
#pragma once

#include "clients/libeved/media/astc_file.hpp"

namespace evectl {

// `effort` is from 0 to 100.
eve::media::AstcImage encode_astc(eve::media::Picture picture, const eve::media::FormatSpec& format, int effort);
eve::media::Picture decode_astc(const eve::media::AstcImage& image);

} // namespace evectl
