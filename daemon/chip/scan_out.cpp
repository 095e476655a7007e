#include "daemon/chip/scan_out.hpp"

#include "daemon/chip/boot.hpp"
#include "daemon/chip/panel_startup.hpp"
#include "daemon/chip/spare_pins.hpp"

#include <thread>

namespace eve {

void write_timings(BusLink& link, const Panel& panel, const Clocks& clocks)
{
    SettingsRegisters& settings = link.settings();
    const auto set = [&](Reg reg, auto value) { settings.set(reg, static_cast<std::uint32_t>(value)); };
    set(Reg::pclk, 0);
    set(Reg::hcycle, panel.hcycle);
    set(Reg::hoffset, panel.hoffset);
    set(Reg::hsize, panel.size().width);
    set(Reg::hsync0, panel.hsync_high ? panel.hsync1 : panel.hsync0);
    set(Reg::hsync1, panel.hsync_high ? panel.hsync0 : panel.hsync1);
    set(Reg::vcycle, panel.vcycle);
    set(Reg::voffset, panel.voffset);
    set(Reg::vsize, panel.vsize);
    set(Reg::vsync0, panel.vsync_high ? panel.vsync1 : panel.vsync0);
    set(Reg::vsync1, panel.vsync_high ? panel.vsync0 : panel.vsync1);
    set(Reg::rotate, panel.rotate_register());
    set(Reg::dither, panel.dither);
    set(Reg::swizzle, panel.swizzle);
    set(Reg::cspread, panel.cspread);
    set(Reg::pclk_pol, panel.pclk_pol);
    set(Reg::pwm_hz, panel.pwm_hz);
    if (clocks.pclk_freq != 0) {
        set(Reg::pclk_freq, clocks.pclk_freq);
        set(Reg::pclk_2x, clocks.pclk_2x);
    }
    if (panel.output_bits != 0) {
        set(Reg::outbits, 0b001'001'001 * (panel.output_bits % 8));
    }
    if (link.model().has(Reg::adaptive_framerate)) {
        // The datasheet's modes have one or the other.
        set(Reg::adaptive_framerate, panel.adaptive_framerate && panel.adaptive_hcycle_max == 0);
    }
    if (panel.adaptive_hcycle_max != 0) {
        set(Reg::ah_hcycle_max, panel.adaptive_hcycle_max);
    }
}

void start_scan_out(BusLink& link, const Panel& panel, const Clocks& clocks)
{
    write_control_bits(link, directions_register(link.model()), disp_pin, disp_pin);
    write_control_bits(link, levels_register(link.model()), disp_pin, disp_pin);
    // Each time, since some boards reset the panel with DISP.
    start_panel(link, panel);
    link.settings().set(Reg::pclk, clocks.pclk);
}

void stop_scan_out(BusLink& link, const Panel& panel, Duration frame_period)
{
    if (!panel.backlight_inverted) {
        write_control_bits(link, levels_register(link.model()), disp_pin, 0);
    }
    // The PWM finishes its cycle, and panels blank themselves over the frames after DISP falls.
    std::this_thread::sleep_for(2 * frame_period);
    link.settings().set(Reg::pclk, 0);
}

} // namespace eve
