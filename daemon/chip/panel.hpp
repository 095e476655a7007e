// A panel's settings, and what they come to on a given chip.
#pragma once

#include "common/clock.hpp"
#include "common/geometry.hpp"
#include "daemon/chip/spare_pins.hpp"
#include "protocol/eve/chips.hpp"

#include <string>

namespace eve {

// One step of what a panel's own controller needs before it shows a picture.
struct StartupStep {
    Bytes command; // and its parameters
    PinStates pins;
    Duration wait{};

    bool operator==(const StartupStep&) const = default;
};

struct Panel {
    std::string preset;
    std::string expected_chips; // as the preset lists them
    // Named after their registers.
    int hsize = 0, hcycle = 0, hoffset = 0, hsync0 = 0, hsync1 = 0;
    int vsize = 0, vcycle = 0, voffset = 0, vsync0 = 0, vsync1 = 0;
    int pclk = 0; // divides sysclk_mhz; 1 on BT817/8 selects pclk_freq
    int pclk_freq = 0;
    bool pclk_2x = false;
    std::uint32_t pixel_hz = 0; // in place of the three above
    bool pclk_pol = false;
    bool hsync_high = false, vsync_high = false;
    int swizzle = 0;
    bool cspread = false;
    bool dither = true;
    int output_bits = 0; // for each colour; 0 leaves the chip's own
    bool strong_drive = false;
    bool adaptive_framerate = true;
    int adaptive_hcycle_max = 0;
    int hsf_width = 0; // the width that is rendered, and then filtered down to hsize
    int width_mm = 0, height_mm = 0;
    int pwm_hz = 250;
    bool backlight_inverted = false;
    int sysclk_mhz = 60;
    std::optional<bool> crystal; // when unknown, both clock sources are tried
    int line_budget = 100;       // percent of a scan line's time that layers may use
    int rotation = 0;            // degrees clockwise
    bool mirror = false;
    PinStates pins;                // of the chip, as the board needs them
    std::uint32_t preset_pins = 0; // those of `pins` that only a shipped preset asks for; a chip may lack them
    std::vector<StartupStep> startup;
    std::vector<int> startup_pins; // the chip's, on the controller's CS, SCL and SDA

    bool operator==(const Panel&) const = default;
    // As the chip renders it.
    Size size() const { return {hsf_width != 0 ? hsf_width : hsize, vsize}; }
    // From the coordinates that clients and users see to the panel's own.
    Orientation orientation() const;
    Size screen() const { return orientation().apply(size()); }
    std::uint32_t rotate_register() const;
    // A bit for each of the chip's pins that `startup` drives.
    std::uint32_t startup_mask() const;
};

struct Clocks {
    double system_mhz;
    std::uint32_t pclk;
    std::uint32_t pclk_freq; // 0 unless the second PLL is in use
    bool pclk_2x;
    double pixel_hz;
};

// The pixel clock that the settings ask for.
double wanted_pixel_hz(const Panel& panel);
// The system clock that eved asks of the chip.
int nominal_mhz(const Panel& panel, const Model& model);
// The divider is scaled to keep the pixel clock, so a preset also serves another generation, or another crystal.
Clocks clocks_for(const Panel& panel, const Model& model, std::optional<double> measured_mhz = {});
Duration frame_period(const Panel& panel, const Clocks& clocks);
// The system clocks of a scan line, less those of the screen's own CLEAR and DISPLAY.
std::uint32_t layer_line_clocks(const Panel& panel, const Clocks& clocks, const Model& model);
std::uint32_t frame_clocks(const Panel& panel, const Clocks& clocks);
// By how many clocks adaptive HSYNC or frame rate can lengthen a line.
std::uint32_t line_stretch(const Panel& panel, const Clocks& clocks, const Model& model);
// Throws HardwareError if the chip cannot drive the panel.
void check_fit(const Panel& panel, const Model& model);

} // namespace eve
