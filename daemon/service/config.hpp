// The settings, checked. docs/configuration.md lists them.
#pragma once

#include "daemon/chip/chip.hpp"
#include "daemon/input/contacts.hpp"
#include "daemon/service/settings.hpp"

namespace eve {

enum class Uinput { automatic, yes, no };
enum class DbusBus { system, session, none };

struct Config {
    ChipConfig chip;
    Calibration calibration = uncalibrated;
    Uinput uinput = Uinput::automatic;
    std::uint32_t brightness = 100;
    std::string socket = wire::default_socket;
    std::string state_dir = "/var/lib/eved";
    DbusBus dbus = DbusBus::system;
};

struct ConfigSources {
    std::optional<std::string> file;
    std::vector<std::string> overrides;
};

// Throws ConfigError.
Config load_config(const ConfigSources& sources);

} // namespace eve
