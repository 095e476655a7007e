// evectl's commands for seeing the screen from afar.
#pragma once

#include "clients/evectl/commands.hpp"

#include <CLI/CLI.hpp>

namespace evectl {

void add_afar_commands(CLI::App& app, const DbusTarget& dbus);

} // namespace evectl
