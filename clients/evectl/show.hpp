// evectl show and evectl text: put a picture or a text up.
#pragma once

#include "clients/evectl/layer_options.hpp"

#include <cstdint>

namespace evectl {

struct ShowOptions {
    std::string file;
    LayerOptions layer;
    std::string fit = "shrink";
    std::optional<double> seconds;
};

void show(const ShowOptions& options);

struct TextOptions {
    std::string text;
    LayerOptions layer;
    std::string font = "28"; // a file, or the number of a ROM font
    std::optional<int> size;
    std::string align = "center";
    std::string color = "ffffff";
    std::optional<std::string> background;
    bool measure = false;
    std::optional<double> seconds;
};

void show_text(const TextOptions& options);

} // namespace evectl
