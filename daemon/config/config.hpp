// The settings, checked. docs/configuration.md lists them.
#pragma once

#include "daemon/accounts/memory_budget.hpp"
#include "daemon/chip/chip.hpp"
#include "daemon/config/audio_config.hpp"
#include "daemon/config/config_sources.hpp"
#include "daemon/config/settings.hpp"
#include "daemon/frame/pixel_config.hpp"
#include "daemon/input/contacts.hpp"
#include "daemon/input/keymap.hpp"
#include "daemon/power/policy.hpp"

namespace eve {

enum class Uinput { automatic, yes, no };
enum class DbusBus { system, session, none };

struct KeyboardConfig {
    std::string devices; // none if empty
    LayoutNames names;
    std::shared_ptr<const Keymap> keymap; // null if nothing here was set, which spares the time and the memory
};

struct Config {
    ChipConfig chip;
    Calibration calibration = uncalibrated;
    Uinput uinput = Uinput::automatic;
    bool touch_for_desktop = true;
    std::string touch_source; // an evdev node, in place of the chip's touch engine
    KeyboardConfig keyboard;
    PowerConfig power;
    PixelConfig pixels;
    AudioConfig audio;
    MemoryLimits memory;
    DisplayName display;
    std::string socket = display.socket();
    std::string state_dir = display.state_dir();
    DbusBus dbus = DbusBus::system;
    std::vector<std::string> warnings; // of lines that are valid, but seem not to do what they were meant to
};

// As "section.key".
std::vector<std::string> setting_names();
// All that load_config() applies, in its order. Both throw ConfigError.
std::vector<Setting> gather_settings(const ConfigSources& sources);
Config load_config(const ConfigSources& sources);

} // namespace eve
