// Chromium's browser window is at least 500 pixels wide, even with --kiosk, but an --app window takes any size.
#pragma once

#include <string>
#include <vector>

namespace evectl::wayland {

// For a file's name, or an address with no scheme: --app takes no such shorthand.
std::string url_of(const std::string& page);

// The command as it is, unless that would cut a kiosk's page off.
std::vector<std::string> with_page_fitting(std::vector<std::string> command, int width);

} // namespace evectl::wayland
