// evectl tap, type and layer, by which an administrator works other programs.
#pragma once

#include <CLI/CLI.hpp>

namespace evectl {

void add_steering_commands(CLI::App& app);

} // namespace evectl
