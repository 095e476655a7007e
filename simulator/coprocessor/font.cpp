#include "simulator/coprocessor/font.hpp"

namespace eve::sim {
namespace {

constexpr std::uint32_t extended_signature = 0x0100aaff;
constexpr std::uint32_t page_characters = 128;
constexpr std::uint32_t in_flash = 0x800000;

} // namespace

Font::Font(const Firmware& firmware, std::uint32_t handle, std::uint32_t address)
    : memory_(firmware.core.memory), handle_(handle), address_(address),
      header_(memory_.load<ExtendedFontHeader>(address)),
      extended_(firmware.at_least(Generation::eve3) && header_.signature == extended_signature)
{
    if (!extended_) {
        const auto legacy = memory_.load<FontMetrics>(address);
        const Format format{static_cast<std::uint16_t>(legacy.format)};
        const auto swizzle = is_astc(format)
                                 ? dl::BitmapSwizzle{Swizzle::one, Swizzle::one, Swizzle::one, Swizzle::red}
                                 : dl::BitmapSwizzle{Swizzle::red, Swizzle::green, Swizzle::blue, Swizzle::alpha};
        header_ = {.format = legacy.format,
                   .swizzle = swizzle.word(),
                   .stride = legacy.stride,
                   .rows = layout_rows(format, legacy.height),
                   .width = legacy.width,
                   .height = legacy.height,
                   .glyphs = legacy.glyphs};
    }
    header_.width &= 0xffffU;
    header_.height &= 0xffffU;
}

Font Font::named(const Firmware& firmware, int handle)
{
    const std::uint32_t checked = firmware.checked_handle(handle);
    const auto& address = firmware.settings.fonts[checked];
    if (!address && firmware.at_least(Generation::eve3)) {
        throw Fault("uninitialized font");
    }
    return {firmware, checked, address.value_or(0)};
}

std::uint32_t Font::table_entry(std::uint32_t index) const
{
    return memory_.load<std::uint32_t>(address_ + static_cast<std::uint32_t>(sizeof header_) + 4 * index);
}

// A legacy font has 128 widths, but the firmware reads on past them.
int Font::advance(char32_t code) const
{
    if (!extended_) {
        return memory_.load<std::uint8_t>(address_ + code);
    }
    const std::uint32_t widths = table_entry(header_.characters / page_characters + code / page_characters);
    return code < header_.characters ? memory_.load<std::uint8_t>(address_ + widths + code % page_characters) : 0;
}

int Font::advance(std::u32string_view text) const
{
    int total = 0;
    for (const char32_t code : text) {
        total += advance(code);
    }
    return total;
}

std::uint32_t Font::glyph_source(char32_t code) const
{
    const std::uint32_t offset =
        table_entry(code / page_characters) + code % page_characters * header_.stride * header_.rows;
    return header_.glyphs + ((header_.glyphs & in_flash) != 0 ? offset / 32 : offset);
}

void Font::emit_handle(Firmware& firmware, std::uint32_t first_character, bool always_swizzled) const
{
    const Format format{static_cast<std::uint16_t>(header_.format)};
    const bool bt81x = firmware.at_least(Generation::eve3);
    const bool swizzled = bt81x && (always_swizzled || extended_ || is_astc(format));
    const std::uint32_t skipped = first_character * header_.stride * header_.rows;
    firmware.draw(dl::BitmapHandle{handle_});
    if (!extended_) {
        const bool flash = bt81x && (header_.glyphs & in_flash) != 0;
        firmware.draw(dl::BitmapSource{flash ? header_.glyphs - skipped / 32
                                             : bits(header_.glyphs - skipped, 0, bt81x ? 23 : 22)});
    }
    firmware.emit_layout(swizzled ? Format::glformat : format, header_.stride, header_.rows);
    if (extended_) {
        firmware.draw(dl::BitmapExtFormat{format}, dl::BitmapSwizzle::from(header_.swizzle));
    } else if (swizzled) {
        firmware.draw(dl::BitmapSwizzle::from(header_.swizzle), dl::BitmapExtFormat{format});
    }
    firmware.emit_size(Wrap::border, Wrap::border, header_.width, header_.height);
}

} // namespace eve::sim
