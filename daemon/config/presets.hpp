// Panel presets: those of panels.ini, and the user's own.
#pragma once

#include "daemon/config/settings.hpp"

#include <map>

namespace eve {

struct Preset {
    std::string id;
    std::map<std::string, std::string> about; // every key, with its value
    std::vector<Setting> settings;            // those that configure, in their proper sections
};

// The user's are in panels.d/*.conf beside the configuration file. One with a shipped preset's id goes over that.
std::vector<Preset> load_presets(const std::string& config_file);
// Throws ConfigError, with the nearest.
Preset find_preset(const std::vector<Preset>& presets, const Setting& choice);
// By id, vendor, module or chip, ignoring case and punctuation. A whole part number finds the family that it starts
// with.
std::vector<Preset> search_presets(const std::vector<Preset>& presets, std::string_view query);

} // namespace eve
