// PNG and JPEG files as plain pixels.
#pragma once

#include "protocol/bytes.hpp"

#include <string>

namespace evectl {

struct Image {
    int width = 0;
    int height = 0;
    std::vector<std::uint32_t> pixels; // ARGB, not premultiplied

    bool has_alpha() const;
    std::span<const std::uint32_t> row(int y) const { return std::span(pixels).subspan(y * width, width); }
};

// Turns a photograph upright, as its EXIF data says. Throws a message that names the file.
Image read_image(const std::string& path);

// Averages when it shrinks, and interpolates when it enlarges.
Image resized(const Image& image, int width, int height);

} // namespace evectl
