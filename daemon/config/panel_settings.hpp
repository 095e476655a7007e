// The [panel] section.
#pragma once

#include "daemon/chip/panel.hpp"
#include "daemon/config/settings.hpp"

namespace eve {

std::vector<std::string> panel_key_names();
// Throws ConfigError.
Panel make_panel(const std::vector<Setting>& settings, const std::string& config_file);

} // namespace eve
