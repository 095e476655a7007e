// The pictures that an SVG links to. librsvg leaves out, without a word, those that it cannot or will not read.
#pragma once

#include "common/bytes.hpp"

#include <string>

namespace eve::media {

// Names each such picture on stderr, once. `svg` may be compressed. `path` is its real one, or empty if it has none.
void warn_of_lost_links(ByteView svg, const std::string& path);

} // namespace eve::media
