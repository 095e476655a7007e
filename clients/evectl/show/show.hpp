// evectl show: put a picture up, or several in turn.
#pragma once

#include "clients/evectl/layer_options.hpp"

#include <vector>

namespace evectl {

struct ShowOptions {
    std::vector<std::string> files; // or folders
    bool recursive = false;
    LayerOptions layer;
    std::string fit = "shrink";
    double interval = 10;
    std::optional<double> seconds;
};

void show(const ShowOptions& options);

} // namespace evectl
