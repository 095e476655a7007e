#include "daemon/private_chip/images/pack_jpeg.hpp"

#include <cstring>
#include <numeric>

namespace eve {
namespace {

// A strip holds the FIFO, and so every other layer, until it is decoded: 20 ms on a slow chip. FT80x may be on I2C,
// where the bytes of a tenth as many pixels take 100 ms.
constexpr std::uint32_t strip_pixels = 40'000;
constexpr std::uint32_t ft80x_strip_pixels = 4000;
constexpr std::uint32_t least_pixel_bytes = 2048;

std::span<jpeg_component_info> components_of(const jpeg_decompress_struct& decoder)
{
    return {decoder.comp_info, static_cast<std::size_t>(decoder.num_components)};
}

// Blocks of a component in each MCU, across and down. ffmpeg writes multiples, such as 1x2 for all three, which group
// the same blocks otherwise.
Size sampling_of(const jpeg_decompress_struct& decoder, const jpeg_component_info& component)
{
    Size common;
    for (const jpeg_component_info& each : components_of(decoder)) {
        common = {std::gcd(common.width, each.h_samp_factor), std::gcd(common.height, each.v_samp_factor)};
    }
    return {component.h_samp_factor / common.width, component.v_samp_factor / common.height};
}

// Grey, or YCbCr as 4:4:4, 4:2:2 or 4:2:0, with one 8-bit quantisation table for both colours.
bool chip_takes(const jpeg_decompress_struct& decoder)
{
    const auto components = components_of(decoder);
    const auto is_plain = [&](const jpeg_component_info& c) { return sampling_of(decoder, c) == Size{1, 1}; };
    const auto has_small_table = [](const jpeg_component_info& c) {
        return c.quant_table && std::ranges::max(c.quant_table->quantval) < 256;
    };
    if (!std::ranges::all_of(components, has_small_table)) {
        return false;
    }
    if (decoder.jpeg_color_space == JCS_GRAYSCALE) {
        return true;
    }
    const Size luma = sampling_of(decoder, components[0]);
    return decoder.jpeg_color_space == JCS_YCbCr && luma.width <= 2 && luma.height <= luma.width &&
           std::ranges::all_of(components.subspan(1), is_plain) &&
           std::ranges::equal(components[1].quant_table->quantval, components[2].quant_table->quantval);
}

// Table 0 for brightness and table 1 for colour, as in the files that the chip is made for.
void use_usual_layout(const jpeg_decompress_struct& decoder, jpeg_compress_struct& encoder)
{
    for (const jpeg_component_info& from : components_of(decoder)) {
        jpeg_component_info& to = encoder.comp_info[from.component_index];
        to.h_samp_factor = sampling_of(decoder, from).width;
        to.v_samp_factor = sampling_of(decoder, from).height;
        to.quant_tbl_no = std::min(from.component_index, 1);
        std::ranges::copy(from.quant_table->quantval, encoder.quant_tbl_ptrs[to.quant_tbl_no]->quantval);
    }
}

// `top` is a whole number of MCUs.
Bytes write_strip(jpeg_decompress_struct& decoder, jvirt_barray_ptr* coefficients, std::uint32_t top,
                  std::uint32_t height)
{
    Bytes scratch;
    const std::size_t samples =
        std::size_t{round_up(decoder.image_width, 16)} * round_up(height, 16) * decoder.num_components;
    JpegEncoder encoder(scratch, 8 * samples + 4096);
    call_c([&] { jpeg_copy_critical_parameters(&decoder, &encoder); });
    use_usual_layout(decoder, encoder);
    encoder.image_height = height;
    encoder.optimize_coding = TRUE;

    auto* const reading = reinterpret_cast<j_common_ptr>(&decoder);
    auto* const writing = reinterpret_cast<j_common_ptr>(&encoder);
    const std::uint32_t mcu_height = DCTSIZE * encoder.comp_info[0].v_samp_factor;
    const std::uint32_t mcu_rows = round_up(height, mcu_height) / mcu_height;
    const auto rows_of = [&](const jpeg_component_info& c) { return sampling_of(decoder, c).height; };
    const auto width_of = [&](const jpeg_component_info& c) {
        return round_up(c.width_in_blocks, sampling_of(decoder, c).width);
    };
    std::vector<jvirt_barray_ptr> strip;
    call_c([&] {
        for (const jpeg_component_info& c : components_of(decoder)) {
            strip.push_back(encoder.mem->request_virt_barray(writing, JPOOL_IMAGE, TRUE, width_of(c),
                                                             mcu_rows * rows_of(c), rows_of(c)));
        }
        jpeg_write_coefficients(&encoder, strip.data());
        for (const jpeg_component_info& c : components_of(decoder)) {
            for (std::uint32_t row = 0; row < mcu_rows * rows_of(c); ++row) {
                const std::uint32_t from = top / mcu_height * rows_of(c) + row;
                std::memcpy(*encoder.mem->access_virt_barray(writing, strip[c.component_index], row, 1, TRUE),
                            *decoder.mem->access_virt_barray(reading, coefficients[c.component_index], from, 1, FALSE),
                            width_of(c) * sizeof(JBLOCK));
            }
        }
    });
    return encoder.finish();
}

} // namespace

std::shared_ptr<const PackedImage> pack_jpeg(jpeg_decompress_struct& decoder, bool grey, const Model& model)
{
    const std::uint32_t row_bytes = decoder.image_width * (grey ? 1 : 2);
    PackedImage image{row_bytes * decoder.image_height, 0, grey, {}};
    if (image.pixel_bytes < least_pixel_bytes) {
        return nullptr;
    }
    jvirt_barray_ptr* coefficients = nullptr;
    call_c([&] { coefficients = jpeg_read_coefficients(&decoder); });
    if (!chip_takes(decoder)) {
        return nullptr;
    }
    const std::uint32_t strip_height =
        round_up((model.ft80x() ? ft80x_strip_pixels : strip_pixels) / decoder.image_width, 16);
    for (std::uint32_t top = 0; top < decoder.image_height; top += strip_height) {
        image.strips.push_back({top * row_bytes, write_strip(decoder, coefficients, top,
                                                             std::min(strip_height, decoder.image_height - top))});
        image.packed_bytes += static_cast<std::uint32_t>(image.strips.back().jpeg.size());
    }
    return image.packed_bytes < image.pixel_bytes / 4 * 3 ? std::make_shared<const PackedImage>(std::move(image))
                                                          : nullptr;
}

} // namespace eve
