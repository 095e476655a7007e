// The chip's 4 MiB address space as plain storage. Side effects are Chip's business.
#pragma once

#include "common/bytes.hpp"
#include "simulator/chip/rom_fonts.hpp"

#include <map>

namespace eve::sim {

enum class Area : std::uint8_t { reserved, graphics, rom, list, palette, registers, fifo, firmware, screenshot };

struct Region {
    Area area;
    std::uint32_t start;
    std::uint32_t size;

    std::uint32_t end() const { return start + size; }
};

// Where the ROM keeps the font metrics, and the grey ramps that widgets are shaded with.
struct RomLayout {
    std::uint32_t metrics;
    std::uint32_t button_ramp;
    std::uint32_t gradient_ramp;

    static constexpr std::uint32_t button_ramp_rows = 25;
    static constexpr std::uint32_t gradient_ramp_width = 512;

    static RomLayout of(const Model& model);
    std::uint32_t metrics_of(std::uint32_t font) const
    {
        return metrics + (font - first_rom_font) * static_cast<std::uint32_t>(sizeof(FontMetrics));
    }
};

class Memory {
public:
    explicit Memory(const Model& model);

    // A reserved region reaches up to the next real one.
    Region region_at(std::uint32_t address) const;

    // Both stop at the end of the address space.
    ByteView view(std::uint32_t address, std::size_t size) const;
    void store(std::uint32_t address, ByteView data);

    template <typename T>
    T load(std::uint32_t address) const
    {
        return eve::load<T>(view(address, sizeof(T)));
    }

    // Zeroes all but the ROM. RAM_G only if it lost power.
    void wipe(bool graphics_too);

private:
    struct Glyph {
        const RomFont* font;
        std::uint32_t code;
    };

    void build_rom(const Model& model);
    void draw_glyphs_in(std::uint32_t address, std::size_t size) const;

    std::vector<Region> regions_;
    Region rom_;
    // Glyphs are drawn when first looked at, since all of them would hold the chip up for a second.
    mutable Bytes bytes_;
    mutable std::map<std::uint32_t, Glyph> undrawn_; // by the address of the cell's end
};

} // namespace eve::sim
