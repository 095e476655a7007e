#pragma once

#include <array>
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

// Width, height, x and y. The position may be left out of the text.
std::array<int, 4> parse_rect(const std::string& text);
eved::Layer open_layer(const std::string& name, const LayerOptions& options);

} // namespace evectl
