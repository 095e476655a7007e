// CMD_TRACK: turns a finger's position on a tagged control into REG_TRACKER.
#pragma once

#include "simulator/coprocessor/firmware.hpp"

namespace eve::sim {

class Trackers {
public:
    void follow(Firmware& firmware);

private:
    // A finger stays with the first tracked tag that it touches, until it lifts.
    std::array<std::uint8_t, max_fingers> held_{};
};

} // namespace eve::sim
