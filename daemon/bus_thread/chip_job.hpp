// Work that other threads have the bus thread do between frames.
#pragma once

#include "daemon/chip/chip.hpp"
#include "daemon/sound/speaker.hpp"

namespace eve {

struct ChipJob {
    // Does a small part, and says whether that was the last. After a reset of the chip it is called again.
    // `scratch` is a flash sector's worth of RAM_G, if the job has asked for it.
    std::function<bool(Chip& chip, std::uint32_t scratch)> step;
    // On the bus thread, with what went wrong or nothing.
    std::function<void(const std::string& problem)> done;
    bool needs_scratch = false;

    int upsets = 0;
    Time waits_since = no_deadline; // for the scratch
};

using SubmitJob = std::function<void(ChipJob)>;

} // namespace eve
