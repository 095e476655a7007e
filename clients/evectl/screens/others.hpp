// The layers that are there, for commands that make room for each other.
#pragma once

#include <string>
#include <vector>

namespace eved {
class Layer;
}

namespace evectl {

inline constexpr const char* notice_name = "evectl notify";
inline constexpr const char* splash_name = "evectl splash";

struct OtherLayer {
    std::string name;
    bool is_mine;
    bool is_hidden;
    bool has_pixels;
    int height;
    unsigned ram_bytes;
    int pid;
};

// Topmost first. None while eved is away.
std::vector<OtherLayer> layers_beside(eved::Layer& layer);

} // namespace evectl
