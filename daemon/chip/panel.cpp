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

double pll_pixel_hz(std::uint32_t setting)
{
    return 6e6 * bits(setting, 4, 6) / bits(setting, 0, 4);
}

// The PLL runs at 12 MHz times its multiplier, up to 228 MHz, and must be told its range.
std::uint32_t nearest_pll_setting(double pixel_hz)
{
    std::uint32_t best = 0x22;
    for (std::uint32_t multiplier = 2; multiplier <= 19; ++multiplier) {
        const auto range = static_cast<std::uint32_t>(std::bit_width(12 * multiplier / 40));
        for (std::uint32_t divider = 1; divider <= 15; ++divider) {
            const std::uint32_t setting = range << 10U | multiplier << 4U | divider;
            if (pll_pixel_hz(setting) <= 96e6 &&
                std::abs(pll_pixel_hz(setting) - pixel_hz) < std::abs(pll_pixel_hz(best) - pixel_hz)) {
                best = setting;
            }
        }
    }
    return best;
}

} // namespace

double wanted_pixel_hz(const Panel& panel)
{
    if (panel.pixel_hz != 0) {
        return panel.pixel_hz;
    }
    return panel.pclk == 1 && panel.pclk_freq != 0 ? pll_pixel_hz(panel.pclk_freq)
                                                   : 1e6 * panel.sysclk_mhz / panel.pclk;
}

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

std::uint32_t Panel::startup_mask() const
{
    std::uint32_t mask = 0;
    for (const StartupStep& step : startup) {
        mask |= step.pins.outputs;
        for (const int pin : startup_pins) {
            mask |= step.command.empty() ? 0 : 1U << pin;
        }
    }
    return mask;
}

int nominal_mhz(const Panel& panel, const Model& model)
{
    if (model.ft80x()) {
        return 48;
    }
    return model.generation >= Generation::eve3 && panel.sysclk_mhz == 72 ? 72 : 60;
}

Clocks clocks_for(const Panel& panel, const Model& model, std::optional<double> measured_mhz)
{
    Clocks clocks{.system_mhz = measured_mhz.value_or(nominal_mhz(panel, model))};
    const double wanted_hz = wanted_pixel_hz(panel);
    if (model.generation == Generation::eve4 && (panel.pixel_hz != 0 || (panel.pclk == 1 && panel.pclk_freq != 0))) {
        clocks.pclk = 1;
        clocks.pclk_freq = panel.pixel_hz != 0 ? nearest_pll_setting(wanted_hz) : panel.pclk_freq;
        clocks.pixel_hz = pll_pixel_hz(clocks.pclk_freq);
        clocks.pclk_2x = panel.pclk_2x || clocks.pixel_hz >= 1e6 * clocks.system_mhz;
    } else {
        const long least = model.generation < Generation::eve4 && panel.pclk == 1 && panel.pclk_freq == 0 ? 1 : 2;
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
    const double whole_line = panel.hcycle * 1e6 * clocks.system_mhz / clocks.pixel_hz;
    const double cleared_per_clock = model.ft80x() ? 4 : 16;
    const double screens_own = panel.size().width / cleared_per_clock + 3;
    return static_cast<std::uint32_t>(std::max(whole_line * panel.line_budget / 100 - screens_own, 0.0));
}

std::uint32_t frame_clocks(const Panel& panel, const Clocks& clocks)
{
    return static_cast<std::uint32_t>(frame_period(panel, clocks) / 1.0us * clocks.system_mhz);
}

std::uint32_t line_stretch(const Panel& panel, const Clocks& clocks, const Model& model)
{
    if (panel.adaptive_hcycle_max != 0) {
        return static_cast<std::uint32_t>((panel.adaptive_hcycle_max - panel.hcycle) * 1e6 * clocks.system_mhz /
                                          clocks.pixel_hz);
    }
    return model.has(Reg::adaptive_framerate) && panel.adaptive_framerate ? frame_clocks(panel, clocks) : 0;
}

void check_fit(const Panel& panel, const Model& model)
{
    if (std::max(panel.hsize, panel.vsize) > model.max_screen_size()) {
        throw HardwareError(fmt::format("the chip is an {0}, which drives {1}x{1} pixels at most, but the panel is "
                                        "set to {2}x{3}; choose the module's own panel.preset",
                                        model.name, model.max_screen_size(), panel.hsize, panel.vsize));
    }
    const Clocks clocks = clocks_for(panel, model);
    if (model.generation < Generation::eve4 && (panel.hsf_width != 0 || panel.adaptive_hcycle_max != 0)) {
        throw HardwareError(fmt::format(
            "the {} has no HSF or adaptive HSYNC; remove panel.hsf_width and panel.adaptive_hcycle_max", model.name));
    }
    if (panel.hsf_width != 0 && (clocks.pclk_freq == 0 || clocks.pclk_2x)) {
        throw HardwareError("panel.hsf_width needs panel.pixel_clock or panel.pclk_freq, below the system clock");
    }
    if (clocks.pclk_2x && (panel.hsize | panel.hcycle | panel.hoffset | panel.hsync0 | panel.hsync1) % 2 != 0) {
        throw HardwareError(
            "at this pixel clock the chip sends two pixels at a time, so all horizontal timings must be even");
    }
    if (((panel.pins.outputs & ~panel.preset_pins) | panel.startup_mask()) >> pin_count(model) != 0) {
        throw HardwareError(fmt::format(
            "the {} has GPIO 0 and 1 only; change panel.gpio_high, panel.gpio_low or panel.startup", model.name));
    }
    if (model.ft80x() && panel.rotate_register() > 1) {
        throw HardwareError(fmt::format(
            "the {} cannot mirror or turn by a quarter; set panel.rotation to 0 or 180, and panel.mirror to no",
            model.name));
    }
}

} // namespace eve
