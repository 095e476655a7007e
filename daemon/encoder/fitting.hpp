// Turns a choice into a frame that is within its grant. The choice goes by estimates, so the frame is written and
// counted, and chosen again under tighter limits for as long as it is too large.
#pragma once

#include "daemon/encoder/menu.hpp"
#include "daemon/encoder/viewport.hpp"

#include <unordered_set>

namespace eve {

struct Bounds {
    Grant grant;
    // RAM_G that the frame leaves of the grant: always, and if it is not exact.
    std::uint32_t reserve = 0;
    std::uint32_t lossy_reserve = 0;
    float fresh_bytes = HUGE_VALF;
    float seconds = HUGE_VALF; // an aim, which an estimate may miss
};

struct Fit {
    std::vector<const Look*> looks; // for each cell; null if it stays as it is
    Frame frame;
    std::uint32_t fresh_bytes = 0;
    Need need;
    bool has_loss = false;
    bool was_line_short = false;
};

struct Fitting {
    // Empty if not even mean colours fit the list.
    std::optional<Fit> within(const Bounds& bounds) const;

    Menu& menu;
    const std::vector<Cell>& cells;
    const Viewport& viewport;
    const std::unordered_set<std::uint64_t>& shown_names; // of the ranges on the screen
    Prices prices;
};

} // namespace eve
