// Times the coprocessor's work on the chip at hand, and checks its results.
#pragma once

#include "daemon/chip/chip.hpp"
#include "daemon/frame/speeds.hpp"

namespace eve {

inline constexpr std::uint32_t speed_test_bytes = 16U << 10U;

struct SpeedTest {
    Speeds speeds;
    bool is_right = true;  // the chip unpacked all that it should
    bool is_steady = true; // the tries agreed, so the host did not get in the way
};

// Overwrites `speed_test_bytes` of RAM_G. Empty on a bus so slow that the test would take seconds.
std::optional<SpeedTest> test_speeds(Chip& chip, std::uint32_t address);

} // namespace eve
