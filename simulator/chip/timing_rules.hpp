// The datasheets' limits on the pixel clock and the panel timings.
#pragma once

#include "simulator/chip/core.hpp"

namespace eve::sim {

// REG_PCLK_FREQ of the BT817/8.
struct SecondPll {
    std::uint32_t range;
    std::uint32_t multiplier;
    std::uint32_t divider;

    static constexpr std::uint32_t max_mhz = 228;
    static constexpr double max_pixel_hz = 96e6;

    static SecondPll from(std::uint32_t value) { return {bits(value, 10, 2), bits(value, 4, 6), bits(value, 0, 4)}; }
    std::uint32_t value() const { return range << 10U | multiplier << 4U | divider; }
    std::uint32_t mhz() const { return 12 * multiplier; }
    double pixel_hz() const { return divider == 0 ? 0 : mhz() * 1e6 / divider / 2; }
    // Ranges end at 40, 80, 160 and 228 MHz.
    std::uint32_t proper_range() const { return std::min<std::uint32_t>(std::bit_width(mhz() / 40), 3); }
};

// `filtered` is whether CMD_HSF is in force.
std::vector<std::string> timing_problems(const Core& core, bool filtered);

} // namespace eve::sim
