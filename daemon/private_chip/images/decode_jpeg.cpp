#include "daemon/private_chip/images/decode.hpp"
#include "daemon/private_chip/images/pack_jpeg.hpp"

namespace eve {
namespace {

// Each scan of a progressive file costs a pass over the image; encoders make about ten.
constexpr int max_scans = 100;

void limit_scans(j_common_ptr decoder)
{
    if (reinterpret_cast<j_decompress_ptr>(decoder)->input_scan_number > max_scans) {
        refuse(wire::Error::limit, "the JPEG has more than {} scans; save it as a baseline JPEG", max_scans);
    }
}

// Adobe's files hold inverted inks, so a value is the light that its ink lets through.
void cmyk_to_rgb(std::span<std::uint8_t> row, std::size_t width)
{
    for (std::size_t x = 0; x < width; ++x) {
        const unsigned light = row[4 * x + 3];
        for (const std::size_t channel : {0, 1, 2}) {
            row[3 * x + channel] = static_cast<std::uint8_t>(row[4 * x + channel] * light / 255);
        }
    }
}

} // namespace

Image decode_jpeg(ByteView input, bool grey, const Model& model, std::size_t room)
try {
    jpeg_progress_mgr progress{.progress_monitor = c_callback<limit_scans>};
    JpegDecoder decoder(input);
    decoder.progress = &progress;
    decoder.read_header();
    Image image;
    image.allocate(grey ? Format::l8 : Format::rgb565, decoder.image_width, decoder.image_height, room);
    const bool cmyk = decoder.num_components == 4 && !grey;
    if (!cmyk) {
        decoder.out_color_space = grey ? JCS_GRAYSCALE : JCS_RGB;
    }
    // As the chip does it.
    decoder.do_fancy_upsampling = FALSE;

    auto out = image.pixels.begin();
    decoder.read_rows([&](std::span<std::uint8_t> row) {
        if (cmyk) {
            cmyk_to_rgb(row, image.width);
        }
        if (grey) {
            out = std::copy_n(row.begin(), image.width, out);
        }
        for (std::size_t x = 0; !grey && x < image.width; ++x) {
            out = std::ranges::copy(bytes_of(rgb565(row[3 * x], row[3 * x + 1], row[3 * x + 2])), out).out;
        }
    });
    decoder.finish();
    image.extra_work = 2 * image.pixels.size() * decoder.input_scan_number;

    try {
        decoder.read_header();
        if (const auto packed = pack_jpeg(decoder, grey, model)) {
            image.jpeg = charged(packed->packed_bytes, "a JPEG", PackedImage(*packed));
        }
    } catch (const std::runtime_error&) {
        image.jpeg = nullptr; // its pixels are sound, and are sent as they are
    }
    return image;
} catch (const ImageError& error) {
    if (error.cut_short) {
        refuse("the JPEG is cut short; send all of it in one batch");
    }
    refuse("the JPEG cannot be decoded: {}", error.what());
}

} // namespace eve
