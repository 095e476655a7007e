#include "simulator/coprocessor/image_file.hpp"

#include <csetjmp>
#include <cstdio>
#include <jpeglib.h>
#include <png.h>

namespace eve::sim {
namespace {

constexpr std::size_t png_signature_bytes = 8;
constexpr std::size_t png_chunk_header_bytes = 8;
constexpr std::size_t png_crc_bytes = 4;
// No more than this fits the address space.
constexpr std::uint64_t max_pixels = address_space;

std::size_t big_endian(ByteView bytes)
{
    std::size_t value = 0;
    for (const std::uint8_t byte : bytes) {
        value = value << 8U | byte;
    }
    return value;
}

// From 1, 3 or 4 bytes a pixel.
Bytes converted(Bytes samples, Format format)
{
    if (bits_per_pixel(format) == 8) {
        return samples;
    }
    const std::size_t step = format == Format::argb4 ? 4 : 3;
    Bytes pixels(samples.size() / step * 2);
    for (std::size_t from = 0, to = 0; to < pixels.size(); from += step, to += 2) {
        const Rgba color{samples[from], samples[from + 1], samples[from + 2], samples[from + step - 1]};
        std::ranges::copy(bytes_of(format == Format::argb4 ? to_argb4(color) : to_rgb565(color)), &pixels[to]);
    }
    return pixels;
}

// Both libraries leave by longjmp, so these two functions hold nothing that needs destroying.
bool read_jpeg(jpeg_decompress_struct& jpeg, ByteView file, bool mono, DecodedImage& image)
{
    std::jmp_buf escape;
    jpeg.client_data = &escape;
    jpeg.err->error_exit = [](j_common_ptr failed) {
        std::longjmp(*static_cast<std::jmp_buf*>(failed->client_data), 1);
    };
    jpeg.err->output_message = [](j_common_ptr) {};
    if (setjmp(escape) != 0) {
        return false;
    }
    jpeg_create_decompress(&jpeg);
    jpeg_mem_src(&jpeg, file.data(), file.size());
    jpeg_read_header(&jpeg, TRUE);
    if (jpeg.progressive_mode || std::uint64_t{jpeg.image_width} * jpeg.image_height > max_pixels) {
        return false;
    }
    jpeg.out_color_space = mono ? JCS_GRAYSCALE : JCS_RGB;
    jpeg.do_fancy_upsampling = FALSE;
    jpeg_start_decompress(&jpeg);
    image.format = mono ? Format::l8 : Format::rgb565;
    image.width = jpeg.output_width;
    image.height = jpeg.output_height;
    const std::size_t stride = std::size_t{image.width} * jpeg.output_components;
    image.pixels.resize(stride * image.height);
    while (jpeg.output_scanline < image.height) {
        JSAMPROW row = &image.pixels[stride * jpeg.output_scanline];
        jpeg_read_scanlines(&jpeg, &row, 1);
    }
    return true;
}

void read_palette(png_structp png, png_infop info, DecodedImage& image)
{
    png_colorp colors = nullptr;
    png_bytep alphas = nullptr;
    int color_count = 0;
    int alpha_count = 0;
    png_get_PLTE(png, info, &colors, &color_count);
    png_get_tRNS(png, info, &alphas, &alpha_count, nullptr);
    image.format = alpha_count > 0 ? Format::paletted4444 : Format::paletted565;
    for (int i = 0; i < color_count; ++i) {
        const Rgba color{colors[i].red, colors[i].green, colors[i].blue, i < alpha_count ? alphas[i] : png_byte{255}};
        append(image.palette, bytes_of(alpha_count > 0 ? to_argb4(color) : to_rgb565(color)));
    }
    image.palette.resize(256 * sizeof(std::uint16_t));
}

// Null, or the reason for a fault.
const char* read_png(png_structp png, png_infop info, DecodedImage& image)
{
    if (setjmp(png_jmpbuf(png)) != 0) {
        return "corrupted PNG";
    }
    png_set_crc_action(png, PNG_CRC_QUIET_USE, PNG_CRC_QUIET_USE);
    png_read_info(png, info);
    image.width = png_get_image_width(png, info);
    image.height = png_get_image_height(png, info);
    const int type = png_get_color_type(png, info);
    if (png_get_bit_depth(png, info) != 8 || png_get_interlace_type(png, info) != PNG_INTERLACE_NONE ||
        type == PNG_COLOR_TYPE_GRAY_ALPHA || std::uint64_t{image.width} * image.height > max_pixels) {
        return "unsupported PNG";
    }
    if (type == PNG_COLOR_TYPE_PALETTE) {
        read_palette(png, info, image);
    } else if (type == PNG_COLOR_TYPE_GRAY) {
        image.format = Format::l8;
    } else {
        image.format = type == PNG_COLOR_TYPE_RGB ? Format::rgb565 : Format::argb4;
    }
    const std::size_t stride = png_get_rowbytes(png, info);
    image.pixels.resize(stride * image.height);
    for (std::size_t y = 0; y < image.height; ++y) {
        png_read_row(png, &image.pixels[stride * y], nullptr);
    }
    return nullptr;
}

} // namespace

bool ImageCollector::resume(Input& input, Source source)
{
    while (input.fill(source, file_, wanted_)) {
        if (ends_there_) {
            input.align(source);
            return true;
        }
        if (wanted_ == 2) {
            wanted_ += after_signature();
        } else {
            wanted_ += is_png() ? after_png_chunk_header() : after_jpeg_byte();
        }
    }
    return false;
}

std::size_t ImageCollector::after_signature()
{
    if (big_endian(file_) == 0xffd8) {
        return 2;
    }
    if (big_endian(file_) == 0x8950 && knows_png_) {
        return png_signature_bytes - file_.size() + png_chunk_header_bytes;
    }
    throw Fault("image type not recognized");
}

std::size_t ImageCollector::after_jpeg_byte()
{
    const std::size_t latest = big_endian(ByteView(file_).last(2));
    if (std::exchange(reading_length_, false)) {
        // The length counts itself, so this reaches to the end of the next marker.
        return std::max<std::size_t>(latest, 2);
    }
    const bool restart = latest >= 0xffd0 && latest <= 0xffd8;
    if (latest < 0xffc0 || latest == 0xffff || restart) {
        return 1;
    }
    if (latest == 0xffc2) {
        throw Fault("corrupted JPEG");
    }
    ends_there_ = latest == 0xffd9;
    reading_length_ = !ends_there_;
    return ends_there_ ? 0 : 2;
}

std::size_t ImageCollector::after_png_chunk_header()
{
    const ByteView header = ByteView(file_).last(png_chunk_header_bytes);
    ends_there_ = as_text(header.last(4)) == "IEND";
    return big_endian(header.first(4)) + png_crc_bytes + (ends_there_ ? 0 : png_chunk_header_bytes);
}

DecodedImage decode_jpeg(ByteView file, bool mono)
{
    jpeg_error_mgr errors{};
    jpeg_decompress_struct jpeg{};
    jpeg.err = jpeg_std_error(&errors);
    DecodedImage image{};
    const bool read = read_jpeg(jpeg, file, mono, image);
    jpeg_destroy_decompress(&jpeg);
    if (!read) {
        throw Fault("corrupted JPEG");
    }
    image.pixels = converted(std::move(image.pixels), image.format);
    return image;
}

DecodedImage decode_png(ByteView file)
{
    png_structp png = png_create_read_struct(
        PNG_LIBPNG_VER_STRING, nullptr, [](png_structp failed, png_const_charp) { png_longjmp(failed, 1); },
        [](png_structp, png_const_charp) {});
    png_infop info = png_create_info_struct(png);
    if (!info) {
        throw std::bad_alloc();
    }
    png_set_read_fn(png, &file, [](png_structp reader, png_bytep out, std::size_t size) {
        ByteView& rest = *static_cast<ByteView*>(png_get_io_ptr(reader));
        if (size > rest.size()) {
            png_error(reader, "");
        }
        std::copy_n(rest.begin(), size, out);
        rest = rest.subspan(size);
    });
    DecodedImage image{.from_png = true};
    const char* failure = read_png(png, info, image);
    png_destroy_read_struct(&png, &info, nullptr);
    if (failure) {
        throw Fault(failure);
    }
    image.pixels = converted(std::move(image.pixels), image.format);
    return image;
}

} // namespace eve::sim
