#pragma once

#include "common/clock.hpp"
#include "common/geometry.hpp"
#include "protocol/eve/chips.hpp"

#include <vector>

namespace eve {

// What the rest of the daemon needs to know of the chip that was found.
struct ChipInfo {
    const Model* model = nullptr;
    Size screen; // after rotation
    Duration frame_period{};
    bool scans_columns = false;      // the screen is turned by a quarter
    std::uint32_t line_clocks = 0;   // what the layers may use of a scan line
    std::uint32_t line_stretch = 0;  // how many more clocks the panel can wait for a late line
    std::uint32_t gradient_ramp = 0; // FT80x: where in ROM CMD_GRADIENT has its bitmap
    std::uint32_t max_sample_rate = 0;
    std::uint32_t rom_fonts_address = 0;
    std::vector<FontMetrics> rom_fonts; // from font 16 on
    bool sums_memory = true;            // its CMD_MEMCRC works

    // Frames that were made for the one are good for the other.
    bool suits(const ChipInfo& other) const
    {
        return model == other.model && screen == other.screen && scans_columns == other.scans_columns &&
               line_clocks == other.line_clocks && line_stretch == other.line_stretch;
    }
    std::uint32_t rom_font_address(std::uint32_t number) const
    {
        return rom_fonts_address + (number - first_rom_font) * static_cast<std::uint32_t>(sizeof(FontMetrics));
    }
    // FT80x fills 4 pixels a clock, and later chips are taken to fill 16. A tick is a sixteenth of a clock.
    std::uint32_t plain_fill_ticks() const { return model->ft80x() ? 4 : 1; }
    // The area with its scan lines as rows.
    Rect scanned(const Rect& area) const
    {
        return scans_columns ? Rect{area.y, area.x, area.height, area.width} : area;
    }
    int scan_lines() const { return scans_columns ? screen.width : screen.height; }
    const FontMetrics& rom_font(std::uint32_t number) const { return rom_fonts.at(number - first_rom_font); }
};

} // namespace eve
