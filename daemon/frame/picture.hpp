// What passes between the scene and a pixel layer's encoder, besides frames.
#pragma once

#include "common/clock.hpp"
#include "daemon/frame/frame.hpp"
#include "daemon/frame/grant.hpp"
#include "daemon/frame/speeds.hpp"

namespace eve {

// Leave to encode, for as long as the layer can be seen.
struct Turn {
    Grant grant;
    Speeds speeds;
    const Frame* on_screen = nullptr; // the layer's, only to compare with
    Time shown_at;                    // when that came
    Time swapped_at;                  // the last time, for any layer
    std::uint32_t scrap_bytes = 0;    // of the grant's room; a frame that needs them takes another swap
    std::uint64_t stay = 0;           // counts the layer's times on the screen; each starts with nothing there
};

struct Picture {
    Placement placement;
    Size size;
    Region opaque; // its largest such parts, in the buffer's coordinates
    Need need;
    bool is_changed = false; // since the last frame

    // Of the last frame:
    std::uint64_t stay = 0;
    std::optional<std::uint32_t> serial; // of the last request that it shows in full
    Quality quality = Quality::exact;    // when the picture last rested
    Shortage shortage = Shortage::ram;
};

} // namespace eve
