// Pixels in 256 colours that are chosen for them.
#pragma once

#include "daemon/tiles/palettes.hpp"

namespace eve {

Indexed quantize(std::span<const Color> pixels);

} // namespace eve
