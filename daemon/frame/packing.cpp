#include "daemon/frame/packing.hpp"

#include "common/c_handle.hpp"
#include "common/images/jpeg.hpp"

#include <array>
#include <libdeflate.h>

namespace eve {
namespace {

using Compressor = CHandle<libdeflate_compressor, libdeflate_free_compressor>;

// Nearly even steps give the least error for their bytes, and bound that error whatever the picture.
constexpr std::array<unsigned, DCTSIZE2> quantisation(unsigned first_step, unsigned last_step)
{
    std::array<unsigned, DCTSIZE2> table{};
    for (unsigned at = 0; at < DCTSIZE2; ++at) {
        table.at(at) = first_step + (last_step - first_step) * (at / DCTSIZE + at % DCTSIZE) / (2 * DCTSIZE - 2);
    }
    return table;
}

constexpr auto luma_steps = quantisation(12, 20);
constexpr auto chroma_steps = quantisation(8, 14);

} // namespace

Bytes deflated(ByteView bytes)
{
    thread_local Compressor compressor;
    if (!compressor) {
        compressor.reset(libdeflate_alloc_compressor(6));
    }
    if (!compressor) {
        throw std::bad_alloc();
    }
    Bytes stream(libdeflate_zlib_compress_bound(compressor.get(), bytes.size()));
    stream.resize(libdeflate_zlib_compress(compressor.get(), bytes.data(), bytes.size(), stream.data(), stream.size()));
    return stream;
}

Bytes jpeg_of(ByteView pixels, int width)
{
    const auto height = static_cast<JDIMENSION>(pixels.size() / 2 / width);
    Bytes scratch;
    JpegEncoder encoder(scratch, 4 * round_up(width, 16) * round_up(height, 16) + 4096);
    encoder.image_width = width;
    encoder.image_height = height;
    encoder.input_components = 4;
    encoder.in_color_space = JCS_EXT_RGBX;
    call_c([&] {
        jpeg_set_defaults(&encoder);
        jpeg_add_quant_table(&encoder, 0, luma_steps.data(), 100, TRUE);
        jpeg_add_quant_table(&encoder, 1, chroma_steps.data(), 100, TRUE);
    });
    encoder.optimize_coding = TRUE;
    call_c([&] { jpeg_start_compress(&encoder, TRUE); });
    std::vector<std::uint32_t> colors(width);
    for (const std::uint8_t* next = pixels.data(); encoder.next_scanline < encoder.image_height;) {
        // The middle of each value's range, since the chip drops the low bits again.
        for (std::uint32_t& color : colors) {
            const std::uint32_t pixel = next[0] | next[1] << 8U;
            color = (pixel & 0xf800) >> 8U | (pixel & 0x7e0) << 5U | (pixel & 0x1f) << 19U | 0x040204;
            next += 2;
        }
        auto* row = reinterpret_cast<JSAMPROW>(colors.data());
        call_c([&] { jpeg_write_scanlines(&encoder, &row, 1); });
    }
    return encoder.finish();
}

} // namespace eve
