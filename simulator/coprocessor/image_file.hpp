// JPEG and PNG files, as far as the firmware understands them.
#pragma once

#include "simulator/coprocessor/firmware.hpp"

namespace eve::sim {

// Gathers a file from a stream that does not say where it ends.
class ImageCollector {
public:
    explicit ImageCollector(bool knows_png) : knows_png_(knows_png) {}

    // True once the file is whole. Throws Fault at a header that the firmware refuses.
    bool resume(Input& input, Source source);
    const Bytes& file() const { return file_; }
    bool is_png() const { return file_[0] != 0xff; }

private:
    // Each is called when the file has as many bytes as were wanted, and says how many more to wait for.
    std::size_t after_signature();
    std::size_t after_jpeg_byte();
    std::size_t after_png_chunk_header();

    bool knows_png_;
    Bytes file_;
    std::size_t wanted_ = 2;
    bool reading_length_ = false;
    bool ends_there_ = false;
};

struct DecodedImage {
    Format format;
    std::uint32_t width;
    std::uint32_t height;
    Bytes palette;
    Bytes pixels;
    bool from_png;
};

// Both throw Fault.
DecodedImage decode_jpeg(ByteView file, bool mono);
DecodedImage decode_png(ByteView file);

} // namespace eve::sim
