#include "daemon/private_chip/images/decode.hpp"

#include "common/c_handle.hpp"

#define ZLIB_CONST
#include <zlib.h>

namespace eve {

Bytes inflate_payload(ByteView input, std::size_t room)
{
    z_stream stream{};
    if (inflateInit(&stream) != Z_OK) {
        throw std::bad_alloc();
    }
    const CHandle<z_stream, inflateEnd> end_stream(&stream);
    stream.next_in = input.data();
    stream.avail_in = static_cast<uInt>(input.size());

    Bytes output;
    Charge inflating;
    int status = Z_OK;
    while (status == Z_OK && output.size() <= room) {
        output.resize(std::min(std::max<std::size_t>(2 * output.size(), 1024), room + 1));
        inflating.change(output.size(), "inflating");
        stream.next_out = &output[stream.total_out];
        stream.avail_out = static_cast<uInt>(output.size() - stream.total_out);
        status = inflate(&stream, Z_NO_FLUSH);
        output.resize(stream.total_out);
    }
    if (output.size() > room) {
        refuse(wire::Error::limit, "the data inflates to more than the {} bytes up to the end of RAM_G", room);
    }
    if (status == Z_BUF_ERROR) {
        refuse("the zlib data is cut short; send all of it in one batch");
    }
    if (status != Z_STREAM_END) {
        refuse("the data is no sound zlib stream: {}", stream.msg ? stream.msg : "it needs a dictionary");
    }
    return output;
}

bool starts_png(ByteView input)
{
    return as_text(input).starts_with("\x89PNG");
}

Image decode_image(ByteView input, bool grey, const Model& model, std::size_t room)
{
    if (starts_png(input)) {
        return decode_png(input, !model.ft80x(), room);
    }
    if (!as_text(input).starts_with("\xff\xd8")) {
        refuse("the data is neither a JPEG nor a PNG");
    }
    return decode_jpeg(input, grey, model, room);
}

void Image::allocate(Format pixel_format, std::uint32_t columns, std::uint32_t rows, std::size_t room)
{
    const std::uint64_t pixel_bytes = pixel_format == Format::rgb565 || pixel_format == Format::argb4 ? 2 : 1;
    const std::uint64_t needed = pixel_bytes * columns * rows + palette.size();
    if (needed > room || pixel_bytes * columns > 4095 || columns > 2048 || rows > 2047) {
        refuse(wire::Error::limit,
               "a {}x{} image takes {} bytes, with {} left to the end of RAM_G and 2047 pixels a "
               "side at most; scale it down",
               columns, rows, needed, room);
    }
    // A progressive JPEG's coefficients take up to 8 bytes a pixel.
    decoding.change(needed + std::uint64_t{8} * columns * rows, "decoding an image");
    format = pixel_format;
    width = columns;
    height = rows;
    pixels.resize(static_cast<std::size_t>(needed) - palette.size());
}

} // namespace eve
