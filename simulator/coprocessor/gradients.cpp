// CMD_GRADIENT and CMD_GRADIENTA: a ramp from ROM, stretched over the screen into the alpha channel, weighs the
// colours.
#include "simulator/coprocessor/painter.hpp"

namespace eve::sim {
namespace {

constexpr dl::BitmapSwizzle unswizzled{Swizzle::red, Swizzle::green, Swizzle::blue, Swizzle::alpha};

template <typename Combine>
std::uint32_t by_channel(std::uint32_t a, std::uint32_t b, const Combine& combine)
{
    std::uint32_t result = 0;
    for (const unsigned shift : {0, 8, 16}) {
        result |= combine(bits(a, shift, 8), bits(b, shift, 8)) << shift;
    }
    return result;
}

std::uint32_t premultiplied(std::uint32_t argb)
{
    return by_channel(argb, 0, [argb](std::uint32_t level, std::uint32_t) { return level * (argb >> 24U) / 255; });
}

void ramp(Firmware& firmware, std::uint32_t cell = 0)
{
    firmware.draw(dl::Vertex2ii{0, 0, firmware.settings.scratch_handle, cell});
}

void set_up_ramp(Firmware& firmware, Point from, Point to)
{
    const Point aside{from.x - (to.y - from.y), from.y + (to.x - from.x)};
    const Fit fit = fit_affine({from, to, aside}, {{{128, 0}, {384, 0}, {128, 0}}}, 256);
    emit_transform(firmware, fit.map);
    const bool bt81x = firmware.at_least(Generation::eve3);
    firmware.draw(dl::BitmapHandle{firmware.settings.scratch_handle},
                  dl::BitmapSource{RomLayout::of(firmware.model).gradient_ramp});
    firmware.emit_layout(bt81x ? Format::glformat : Format::l8, RomLayout::gradient_ramp_width, 1);
    if (bt81x) {
        firmware.draw(dl::BitmapExtFormat{Format::l8});
    }
    firmware.emit_size(Wrap::border, Wrap::repeat, 0, 0);
    if (bt81x) {
        firmware.draw(unswizzled);
    }
}

// Darkens what is there by the gradient's own alpha.
void make_room(Firmware& firmware, std::uint32_t first, std::uint32_t second)
{
    firmware.draw(alpha_only, dl::ColorA{std::max(first, second) - std::min(first, second)},
                  dl::BlendFunc{Blend::one, Blend::zero}, dl::Begin{Primitive::bitmaps});
    ramp(firmware, first > second ? 1 : 0);
    firmware.draw(dl::BitmapSwizzle{Swizzle::one, Swizzle::one, Swizzle::one, Swizzle::one},
                  dl::BlendFunc{Blend::one, Blend::one}, dl::ColorA{std::min(first, second)});
    ramp(firmware);
    firmware.draw(unswizzled, color_only, dl::BlendFunc{Blend::zero, Blend::one_minus_dst_alpha});
    ramp(firmware);
    firmware.draw(alpha_only, dl::BlendFunc{Blend::zero, Blend::zero});
    ramp(firmware);
}

} // namespace

void emit_transform(Firmware& firmware, const Affine& map)
{
    const auto& [a, b, c, d, e, f] = map;
    firmware.draw(dl::BitmapTransformA{a, 0}, dl::BitmapTransformB{b, 0}, dl::BitmapTransformD{d, 0},
                  dl::BitmapTransformE{e, 0}, dl::BitmapTransformC{c}, dl::BitmapTransformF{f});
}

void draw_gradient(Firmware& firmware, const cmd::Gradient& gradient, bool with_alpha)
{
    const std::uint32_t first = with_alpha ? premultiplied(gradient.rgb0) : gradient.rgb0;
    const std::uint32_t second = with_alpha ? premultiplied(gradient.rgb1) : gradient.rgb1;
    const auto least = [](std::uint32_t a, std::uint32_t b) { return std::min(a, b); };
    const auto excess = [](std::uint32_t a, std::uint32_t b) { return a - std::min(a, b); };
    const auto common = dl::ColorRgb::from(by_channel(first, second, least));
    const dl::BlendFunc base_blend{Blend::one, with_alpha ? Blend::one : Blend::zero};

    firmware.draw(dl::SaveContext{});
    set_up_ramp(firmware, {gradient.x0, gradient.y0}, {gradient.x1, gradient.y1});
    if (with_alpha) {
        make_room(firmware, gradient.rgb0 >> 24U, gradient.rgb1 >> 24U);
    }
    if (firmware.at_least(Generation::eve3)) {
        firmware.draw(base_blend, common, dl::ColorA{255});
    } else {
        firmware.draw(common, dl::ColorA{255}, base_blend);
    }
    firmware.draw(all_channels, dl::Begin{Primitive::bitmaps});
    ramp(firmware);
    firmware.draw(color_only);
    for (const auto& [rgb, weight] : {std::pair(by_channel(second, first, excess), Blend::dst_alpha),
                                      std::pair(by_channel(first, second, excess), Blend::one_minus_dst_alpha)}) {
        if (rgb != 0) {
            firmware.draw(dl::ColorRgb::from(rgb), dl::BlendFunc{weight, Blend::one});
            ramp(firmware);
        }
    }
    firmware.draw(dl::RestoreContext{});
}

} // namespace eve::sim
