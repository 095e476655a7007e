// The ROM fonts: the chips' own metrics, filled with glyphs from free fonts.
#pragma once

#include "common/bytes.hpp"
#include "simulator/rendering.hpp"

namespace eve::sim {

struct RomFont {
    std::uint32_t number;
    Format format;
    std::uint32_t stride;
    std::uint32_t width;
    std::uint32_t height;
    std::uint32_t address; // of character 0, whether or not the ROM holds it
    int baseline;
    int capital_height;
    std::span<const std::uint8_t, 96> advances; // of characters 32 to 127

    bool monospaced() const { return number < 20; }
    // The proportional fonts overlap: what would be their control characters belongs to the next font.
    std::uint32_t first_stored() const { return monospaced() ? 0 : ' '; }
    std::uint32_t cell_bytes() const { return stride * layout_rows(format, height); }
    std::uint8_t advance(std::uint32_t code) const
    {
        return code < first_stored() ? 0 : advances[std::max<std::uint32_t>(code, ' ') - ' '];
    }
};

std::span<const RomFont> rom_fonts(const Model& model);

// The character's cell. Throws std::runtime_error if the system has no font to draw it with.
Bytes draw_glyph(const RomFont& font, std::uint32_t code);
// Throws the same, but early.
void require_system_fonts();

} // namespace eve::sim
