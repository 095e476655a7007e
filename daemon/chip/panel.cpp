#include "daemon/chip/panel.hpp"

#include "daemon/bus/bus.hpp"

#include <cmath>
#include <fmt/core.h>

namespace eve {
namespace {

// Where each value of REG_ROTATE puts a list's point.
constexpr std::array<Orientation, 8> rotate_register_orientations{{
    {false, false, false},
    {true, true, false},
    {true, false, true},
    {false, true, true},
    {true, false, false},
    {false, true, false},
    {false, false, true},
    {true, true, true},
}};

} // namespace

std::uint32_t Panel::rotate_register() const
{
    constexpr std::array<std::uint32_t, 4> plain{0, 3, 1, 2};
    constexpr std::array<std::uint32_t, 4> mirrored{4, 7, 5, 6};
    return (mirror ? mirrored : plain).at(rotation / 90);
}

Orientation Panel::orientation() const
{
    return rotate_register_orientations.at(rotate_register());
}

Clocks clocks_for(const Panel& panel, const Model& model)
{
    Clocks clocks{};
    if (model.ft80x()) {
        clocks.system_mhz = 48;
    } else {
        clocks.system_mhz = model.generation >= Generation::eve3 && panel.sysclk_mhz == 72 ? 72 : 60;
    }
    const bool wants_second_pll = panel.pclk == 1 && bits(panel.pclk_freq, 0, 4) != 0;
    const double wanted_hz = wants_second_pll ? 6e6 * bits(panel.pclk_freq, 4, 6) / bits(panel.pclk_freq, 0, 4)
                                              : 1e6 * panel.sysclk_mhz / panel.pclk;
    clocks.second_pll = wants_second_pll && model.generation == Generation::eve4;
    if (clocks.second_pll) {
        clocks.pclk = 1;
        clocks.pixel_hz = wanted_hz;
    } else {
        const long least = model.generation == Generation::eve4 || panel.pclk > 1 ? 2 : 1;
        clocks.pclk =
            static_cast<std::uint32_t>(std::clamp(std::lround(1e6 * clocks.system_mhz / wanted_hz), least, 255L));
        clocks.pixel_hz = 1e6 * clocks.system_mhz / clocks.pclk;
    }
    return clocks;
}

Duration frame_period(const Panel& panel, const Clocks& clocks)
{
    return std::chrono::round<Duration>(std::chrono::duration<double>(panel.hcycle * panel.vcycle / clocks.pixel_hz));
}

std::uint32_t layer_line_clocks(const Panel& panel, const Clocks& clocks, const Model& model)
{
    const double line = panel.hcycle * 1e6 * clocks.system_mhz / clocks.pixel_hz * panel.line_budget / 100;
    return static_cast<std::uint32_t>(std::max(line - panel.hsize / (model.ft80x() ? 4.0 : 16.0) - 3, 0.0));
}

void check_fit(const Panel& panel, const Model& model)
{
    if (std::max(panel.hsize, panel.vsize) > model.max_screen_size()) {
        throw HardwareError(fmt::format("the chip is an {0}, which drives {1}x{1} pixels at most, but the panel is "
                                        "set to {2}x{3}; choose the module's own panel.preset",
                                        model.name, model.max_screen_size(), panel.hsize, panel.vsize));
    }
    if (model.ft80x() && panel.rotate_register() > 1) {
        throw HardwareError(fmt::format(
            "the {} cannot mirror or turn by a quarter; set panel.rotation to 0 or 180, and panel.mirror to no",
            model.name));
    }
}

} // namespace eve
