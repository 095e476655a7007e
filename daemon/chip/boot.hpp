// From any state to a running chip of known type, dark and silent.
#pragma once

#include "daemon/bus/wiring.hpp"
#include "daemon/chip/panel.hpp"

namespace eve {

// Until the chip's clock runs, SPI must stay at or below 11 MHz.
inline constexpr std::uint32_t waking_bus_hz = 8'000'000;
inline constexpr Duration wake_time = 20ms;

// What worked last time, so that a recovery needs one reset only.
struct BootHints {
    const Model* model = nullptr;
    bool crystal = true;
    std::optional<std::uint32_t> trim;
    bool blob_hangs = false;
};

// Leaves the bus at its slow clock. Throws HardwareError.
const Model& boot_chip(Wiring& wiring, const Panel& panel, BootHints& hints);

} // namespace eve
