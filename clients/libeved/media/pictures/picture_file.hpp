// A picture file in any format. Failures throw Failure.
#pragma once

#include "clients/libeved/media/picture.hpp"
#include "common/fd.hpp"

#include <functional>

namespace eve::media {

struct Decoded {
    Picture picture;
    ByteView plain_jpeg; // the part of the file from which the chip would decode the same, if any
};

// Gets the size that the picture will have, and may throw before time and memory are spent.
using SizeCheck = std::function<void(Size)>;

// By the start of a file.
bool is_picture(ByteView start);

class PictureFile {
public:
    explicit PictureFile(const std::string& path);
    // `data` must outlive it.
    explicit PictureFile(ByteView data) : given_(data) {}

    // Of a large file, only the start; but all of an .astc file.
    ByteView contents() const { return given_.empty() ? read_ : given_; }
    // Upright and in sRGB; of an animation, the first frame.
    Decoded decode(const Room& room, const SizeCheck& check_size = [](Size) {}) const;
    bool may_move() const;
    // A file with the same contents.
    Fd as_file() const;

private:
    std::string real_path_; // of a regular file
    ByteView given_;
    Bytes read_;
    Fd large_;
};

} // namespace eve::media
