// evectl wayland: runs a Wayland or X11 program in a layer. evectl is only the parent of a stock compositor, which
// does the rest.
#pragma once

#include "clients/evectl/commands.hpp"

#include <vector>

namespace evectl {

struct WaylandOptions {
    std::vector<std::string> command;
    LayerOptions layer{.input = "exclusive"};
    bool keyboard = false;
    bool leaves_keys = false; // to the layers beneath
    std::optional<std::string> sway_config;
    bool own_compositor = false; // the command is one
    DbusTarget dbus;
};

// Ends evectl as the program ends.
[[noreturn]] void run_wayland(const WaylandOptions& options);

} // namespace evectl
