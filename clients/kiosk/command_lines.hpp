// The command lines of wayland and kiosk.
#pragma once

#include <string>
#include <vector>

namespace CLI { // NOLINT(readability-identifier-naming)
class App;
}

namespace evectl {

struct DbusTarget;

// `program` is what came after "--". `dbus` is read when a command runs.
void add_wayland_commands(CLI::App& app, const std::vector<std::string>& program, const DbusTarget& dbus);

} // namespace evectl
