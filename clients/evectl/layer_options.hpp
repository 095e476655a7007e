#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>

struct eved_event; // NOLINT(readability-identifier-naming): the C name

namespace eved {
class Layer;
}

namespace evectl {

// What every drawing command takes.
struct LayerOptions {
    std::optional<std::string> rect; // WxH+X+Y
    int z = 0;
    std::string input = "shared";
    std::optional<std::string> name;
};

// Width, height, x and y. The position may be left out of the text.
std::array<int, 4> parse_rect(const std::string& text);
std::array<int, 2> parse_size(const std::string& text);
eved::Layer open_layer(const std::string& default_name, const LayerOptions& options);
// As parse_rect(), and the whole panel by default.
std::array<int, 4> rect_of(const eved::Layer& layer, const LayerOptions& options);

// Prints "shown", or why not. False for any other event.
bool report_shown(const eved_event& event);

// Keeps a picture up, for good without `seconds`. `draw` is called at once, and again when eved has restarted.
void hold(eved::Layer& layer, std::optional<double> seconds, const std::function<void()>& draw);

// For a layer that keeps drawing: says once that it is shown, and before that once why not.
class FirstShown {
public:
    void note(const eved_event& event);

private:
    bool announced_ = false;
    bool warned_ = false;
};

} // namespace evectl
