#include "clients/evectl/image_file.hpp"

#include "daemon/base/geometry.hpp"
#include "protocol/c_handle.hpp"
#include "protocol/whole_file.hpp"

#include <array>
#include <cmath>
#include <cstdio>
#include <fmt/core.h>
#include <jerror.h>
#include <jpeglib.h>
#include <png.h>

namespace evectl {
namespace {

constexpr std::size_t most_file_bytes = 256U << 20U;
constexpr std::uint64_t most_pixels = 64'000'000;

Image blank(std::uint32_t width, std::uint32_t height)
{
    if (std::uint64_t{width} * height > most_pixels) {
        throw std::runtime_error(
            fmt::format("{}x{} is over the limit of {} megapixels; shrink it", width, height, most_pixels / 1'000'000));
    }
    return {static_cast<int>(width), static_cast<int>(height), std::vector<std::uint32_t>(width * height)};
}

Image decode_png(eve::ByteView file)
{
    png_image png{.version = PNG_IMAGE_VERSION};
    const eve::CHandle<png_image, png_image_free> free_png(&png);
    if (png_image_begin_read_from_memory(&png, file.data(), file.size()) != 0) {
        Image image = blank(png.width, png.height);
        png.format = PNG_FORMAT_BGRA;
        png.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;
        if (png_image_finish_read(&png, nullptr, image.pixels.data(), 0, nullptr) != 0) {
            return image;
        }
    }
    throw std::runtime_error(fmt::format("the PNG is damaged or cut short ({}); save it again", png.message));
}

[[noreturn]] void fail(j_common_ptr decoder)
{
    std::array<char, JMSG_LENGTH_MAX> message{};
    decoder->err->format_message(decoder, message.data());
    throw std::runtime_error(fmt::format("the JPEG cannot be read ({}); save it again, in RGB", message.data()));
}

// 1 to 8, from the first directory of an APP1 marker's TIFF data.
unsigned exif_orientation(eve::ByteView marker)
{
    constexpr std::string_view signature{"Exif\0\0", 6};
    if (!eve::as_text(marker).starts_with(signature)) {
        return 1;
    }
    const eve::ByteView tiff = marker.subspan(signature.size());
    const auto number = [&](std::uint64_t at, std::size_t size) {
        std::uint32_t value = 0;
        for (std::size_t i = 0; i < size && at + size <= tiff.size(); ++i) {
            value = value << 8U | tiff[static_cast<std::size_t>(at) + (tiff[0] == 'M' ? i : size - 1 - i)];
        }
        return value;
    };
    constexpr std::uint32_t orientation_tag = 0x112;
    const std::uint64_t directory = number(4, 4);
    for (std::uint32_t entry = 0; entry < number(directory, 2); ++entry) {
        if (const std::uint64_t at = directory + 2 + 12 * entry; number(at, 2) == orientation_tag) {
            const std::uint32_t value = number(at + 8, 2);
            return value >= 1 && value <= 8 ? value : 1;
        }
    }
    return 1;
}

Image upright(const Image& stored, unsigned exif)
{
    constexpr std::array<eve::Orientation, 8> turns{{{false, false, false},
                                                     {true, false, false},
                                                     {true, true, false},
                                                     {false, true, false},
                                                     {false, false, true},
                                                     {false, true, true},
                                                     {true, true, true},
                                                     {true, false, true}}};
    const eve::Orientation turn = turns.at(exif - 1);
    const eve::Size size{stored.width, stored.height};
    Image image = blank(turn.apply(size).width, turn.apply(size).height);
    for (int y = 0; y < stored.height; ++y) {
        for (int x = 0; x < stored.width; ++x) {
            const eve::Point to = turn.apply({x, y}, size);
            image.pixels[to.y * image.width + to.x] = stored.row(y)[x];
        }
    }
    return image;
}

Image decode_jpeg(eve::ByteView file)
{
    jpeg_error_mgr errors{};
    jpeg_decompress_struct decoder{};
    decoder.err = jpeg_std_error(&errors);
    errors.error_exit = fail;
    errors.emit_message = [](j_common_ptr source, int level) {
        if (level < 0 && (source->err->msg_code == JWRN_JPEG_EOF || source->err->msg_code == JWRN_HIT_MARKER)) {
            fail(source);
        }
    };
    jpeg_create_decompress(&decoder);
    const eve::CHandle<jpeg_decompress_struct, jpeg_destroy_decompress> destroy_decoder(&decoder);
    jpeg_mem_src(&decoder, file.data(), file.size());
    jpeg_save_markers(&decoder, JPEG_APP0 + 1, 0xffff);
    jpeg_read_header(&decoder, TRUE);
    const auto* exif = decoder.marker_list;
    const unsigned orientation = exif ? exif_orientation({exif->data, exif->data_length}) : 1;
    Image image = blank(decoder.image_width, decoder.image_height);
    decoder.out_color_space = JCS_EXT_BGRA;
    jpeg_start_decompress(&decoder);
    while (decoder.output_scanline < decoder.output_height) {
        auto* row = reinterpret_cast<JSAMPROW>(&image.pixels[decoder.output_scanline * image.width]);
        jpeg_read_scanlines(&decoder, &row, 1);
    }
    return orientation == 1 ? image : upright(image, orientation);
}

// Resamples the rows, and gives them as columns. Colours count by their alpha.
Image resampled_and_transposed(const Image& image, int width)
{
    Image result = blank(image.height, width);
    const double step = static_cast<double>(image.width) / width;
    const double reach = std::max(step, 1.0);
    for (int x = 0; x < width; ++x) {
        const double centre = (x + 0.5) * step - 0.5;
        const int first = std::max(static_cast<int>(std::ceil(centre - reach)), 0);
        const int last = std::min(static_cast<int>(std::floor(centre + reach)), image.width - 1);
        std::vector<float> weights;
        float total = 0;
        for (int from = first; from <= last; ++from) {
            total += weights.emplace_back(static_cast<float>(1 - std::abs(from - centre) / reach));
        }
        for (int y = 0; y < image.height; ++y) {
            std::array<float, 4> sums{};
            for (const std::uint32_t* pixel = &image.row(y)[first]; const float weight : weights) {
                const float share = weight * static_cast<float>(*pixel >> 24U);
                sums[0] += share * static_cast<float>(*pixel & 255U);
                sums[1] += share * static_cast<float>(*pixel >> 8U & 255U);
                sums[2] += share * static_cast<float>(*pixel++ >> 16U & 255U);
                sums[3] += share;
            }
            const auto byte = [](float sum, float of) {
                return of > 0 ? static_cast<std::uint32_t>(std::lrint(sum / of)) : 0;
            };
            result.pixels[x * image.height + y] = byte(sums[0], sums[3]) | byte(sums[1], sums[3]) << 8U |
                                                  byte(sums[2], sums[3]) << 16U | byte(sums[3], total) << 24U;
        }
    }
    return result;
}

} // namespace

bool Image::has_alpha() const
{
    return std::ranges::any_of(pixels, [](std::uint32_t pixel) { return pixel < 0xff000000; });
}

Image read_image(const std::string& path)
{
    const eve::Bytes file = eve::read_whole_file(path, most_file_bytes);
    try {
        if (eve::as_text(file).starts_with("\x89PNG")) {
            return decode_png(file);
        }
        if (eve::as_text(file).starts_with("\xff\xd8")) {
            return decode_jpeg(file);
        }
        throw std::runtime_error("it is neither a PNG nor a JPEG; convert it to one of those");
    } catch (const std::runtime_error& error) {
        throw std::runtime_error(fmt::format("{}: {}", path, error.what()));
    }
}

Image resized(const Image& image, int width, int height)
{
    if (width == image.width && height == image.height) {
        return image;
    }
    return resampled_and_transposed(resampled_and_transposed(image, width), height);
}

} // namespace evectl
