// From any state to a running chip of known type, dark and silent.
#pragma once

#include "daemon/bus/wiring.hpp"
#include "daemon/chip/panel.hpp"

namespace eve {

// Until the chip's clock runs, SPI must stay at or below 11 MHz.
inline constexpr std::uint32_t waking_bus_hz = 8'000'000;
inline constexpr Duration wake_time = 20ms;
// In REG_GPIO. While it is low, so is the backlight's pin, and an inverted backlight is full on.
inline constexpr std::uint32_t disp_pin = 0x80;

// What worked last time, so that a recovery needs one reset only.
struct BootHints {
    const Model* model = nullptr;
    bool crystal = true;
    std::optional<std::uint32_t> trim;
    std::uint32_t system_hz = 0;
    bool blob_hangs = false;
    std::optional<std::uint32_t> bus_hz; // in place of the configured clock
    std::uint32_t clean_hz = 0;          // the bus clock that has passed the link test with the processor busy
};

// Leaves the bus at its slow clock. Throws HardwareError.
const Model& boot_chip(Wiring& wiring, const Panel& panel, BootHints& hints);

} // namespace eve
