// PNG, JPEG and .astc files as plain pixels.
#pragma once

#include "clients/libeved/media/astc_file.hpp"
#include "clients/libeved/media/picture.hpp"

namespace evectl {

using Image = eve::media::Picture;

// Failures throw a message that names the file.
struct ImageFile {
    explicit ImageFile(std::string file);
    Image decoded() const;

    std::string path;
    eve::Bytes contents;
    std::optional<eve::media::AstcImage> astc;
};

inline Image read_image(const std::string& path)
{
    return ImageFile(path).decoded();
}

// Averages when it shrinks, and interpolates when it enlarges.
Image resized(const Image& image, int width, int height);

} // namespace evectl
