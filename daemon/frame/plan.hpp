// What the main thread wants on the screen, and what the bus thread has put there.
#pragma once

#include "common/clock.hpp"
#include "daemon/frame/frame.hpp"
#include "daemon/frame/layer_id.hpp"

namespace eve {

struct PlannedLayer {
    LayerId id = 0;
    FrameRef frame;                      // null until a pixel layer has one; draws nothing if the layer is covered
    std::optional<std::uint32_t> serial; // of the last request that the frame shows in full
    Region region;                       // of the screen, where the layer can be seen
    bool must_shrink = false;            // the frame is over its layer's grant, so a smaller one will follow
    bool is_outdated = false;            // its client changed the layer in the dark, so a newer frame will follow

    bool operator==(const PlannedLayer&) const = default;
};

// Topmost first.
using Plan = std::vector<PlannedLayer>;

struct ShownLayer {
    LayerId id = 0;
    FrameRef frame;
    std::optional<std::uint32_t> serial;
    std::uint32_t counted_words = 0; // that its commands came to, if the chip has said
    bool is_left_out = false;        // it is from before the dark, or the list had no room for it after all
    bool is_leaving = false;         // out of the plan, and only there until the layers beneath have arrived
};

struct Screen {
    std::vector<ShownLayer> layers; // topmost first
    Time swapped_at;
    std::uint32_t scrap_bytes = 0; // of free RAM_G, in gaps too short to count on
};

} // namespace eve
