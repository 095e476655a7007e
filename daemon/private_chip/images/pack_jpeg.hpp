// Rewrites a JPEG for the chip: baseline, with nothing but the image, in strips.
#pragma once

#include "common/images/jpeg.hpp"
#include "daemon/frame/frame.hpp"
#include "protocol/eve/chips.hpp"

namespace eve {

// Copies the coefficients, so nothing is lost. `decoder` has read its header. Null if the chip cannot take the file's
// colour space or sampling, or if it would not be much shorter than the pixels.
std::shared_ptr<const PackedImage> pack_jpeg(jpeg_decompress_struct& decoder, bool grey, const Model& model);

} // namespace eve
