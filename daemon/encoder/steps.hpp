// Shows the looks that are due in several frames, where RAM_G cannot hold them beside the old ones or the time is
// short. A change wipes over the old picture from the top. At rest the worst cells go first.
#pragma once

#include "daemon/encoder/mosaic.hpp"
#include "daemon/encoder/tariff.hpp"

namespace eve {

struct Steps {
    // Shows as many as `free_bytes` allow, and at rest as `seconds` do. If that is too few, cells that wait give up
    // their pieces for their mean colours, which makes room for the next step.
    void take(float free_bytes, float seconds) const;
    // The same for all that wait, and then with no regard for room.
    void flatten_all() const;
    void take_all() const;

    std::vector<Cell>& cells;
    const Snapshots& pictures;
    Cutter& cutter;
    const Tariff& tariff;
};

} // namespace eve
