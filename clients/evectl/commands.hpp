// evectl's commands. Each throws an exception with a message for the user when it fails.
#pragma once

#include "clients/evectl/layer_options.hpp"

namespace evectl {

void print_status(bool as_json);
void save_screenshot(const std::string& path);

// Without a value, these print the current one.
void backlight(bool session_bus, const std::optional<std::string>& percent);
void power(bool session_bus, const std::optional<std::string>& state);

struct PlayOptions {
    std::string file;
    LayerOptions layer;
    bool hold = false;
    bool results = false;
};

void play(const PlayOptions& options);

} // namespace evectl
