#pragma once

#include <optional>
#include <string>

namespace eved {
class Layer;
}

namespace evectl {

// What every drawing command takes.
struct LayerOptions {
    std::optional<std::string> rect; // WxH+X+Y
    int z = 0;
    std::string input = "shared";
};

eved::Layer open_layer(const std::string& name, const LayerOptions& options);

} // namespace evectl
