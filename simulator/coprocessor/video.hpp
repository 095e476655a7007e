// Motion JPEG in an AVI file, read as it arrives.
#pragma once

#include "simulator/coprocessor/firmware.hpp"

namespace eve::sim {

class Video {
public:
    explicit Video(Source source) : source_(source) {}

    // Each is false while it waits for input, and throws Fault if this is no AVI file.
    bool read_header(Input& input);
    bool read_frame(Input& input); // leaves frame() empty at the end of the file
    bool skip_rest(Input& input);

    const Bytes& frame() const { return frame_; }
    bool more_frames() const { return frames_read_ < header_.frames && left_ > 0; }
    std::uint32_t width() const { return header_.width; }
    std::uint32_t height() const { return header_.height; }
    Time frame_time() const { return std::chrono::microseconds(header_.frame_microseconds); }

private:
    struct Header {
        std::uint32_t frame_microseconds;
        std::array<std::uint32_t, 3> rates_and_flags;
        std::uint32_t frames;
        std::array<std::uint32_t, 3> streams_and_buffers;
        std::uint32_t width;
        std::uint32_t height;
    };

    bool read_chunk(Input& input);

    Source source_;
    Header header_{};
    std::optional<std::size_t> left_; // of the file
    Bytes chunk_header_;
    Bytes body_;
    std::string name_; // of the chunk last read; for a list, its type
    Bytes frame_;
    std::uint32_t frames_read_ = 0;
    bool in_movie_ = false;
};

} // namespace eve::sim
