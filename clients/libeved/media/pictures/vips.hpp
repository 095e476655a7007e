// Pictures through libvips' programs. Failures throw Failure.
#pragma once

#include "clients/libeved/media/pictures/picture_file.hpp"
#include "clients/libeved/media/tool.hpp"

#include <memory>

namespace eve::media {

struct VipsInput {
    const Fd& file;
    std::string_view format; // only its loader may run
    std::string path;        // if libvips is to open the file there, as it must to follow an SVG's links
};

bool has_vips();
Picture decode_with_vips(const VipsInput& input, const Room& room, const SizeCheck& check_size);

// The frames of a GIF or WebP, one at a time.
class Animation {
public:
    // Null for a still picture, or one that is too large to move.
    static std::unique_ptr<Animation> open(const PictureFile& file);

    Size size() const { return size_; }
    std::span<const Duration> delays() const { return delays_; }
    // 0 is for ever.
    int rounds() const { return rounds_; }
    // The first follows the last.
    Picture next();

private:
    std::unique_ptr<Tool> start_round() const;

    Fd file_;
    Size size_;
    std::size_t bands_ = 0;
    std::vector<Duration> delays_;
    int rounds_ = 0;
    std::size_t number_ = 0;
    std::unique_ptr<Tool> round_;
    std::unique_ptr<Tool> next_round_;
    std::vector<Picture> kept_; // all of a small one
};

} // namespace eve::media
