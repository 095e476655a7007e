// The layers in eved's status, for commands that make room for each other.
#pragma once

#include <string>
#include <vector>

namespace eved {
class Layer;
}

namespace evectl {

// With --name, the ready-made screens are known by their place in the stack.
inline constexpr int notice_z = 999;
inline constexpr int splash_z = -1000;
inline constexpr int host_info_z = splash_z - 1;

struct StackedLayer {
    bool is_notice() const { return z == notice_z && is_banner; }
    bool is_splash() const { return z == splash_z && !takes_touches; }

    std::string name;
    int pid;
    int height;
    int z;
    bool is_mine;
    bool is_hidden;
    bool is_covered;
    bool takes_touches;
    bool is_banner; // takes touches for itself, and is narrower than the screen
    bool has_pixels;
    unsigned ram_bytes;
};

// Topmost first, with the caller's own. None while eved is away.
std::vector<StackedLayer> layer_stack(eved::Layer& layer);

} // namespace evectl
