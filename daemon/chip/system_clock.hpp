#pragma once

#include "daemon/chip/bus_link.hpp"

namespace eve {

// Measures the system clock. Gives the nominal rate unless the real one is clearly another.
std::uint32_t find_system_hz(BusLink& link, std::uint32_t nominal_hz);
// Brings an FT80x's internal oscillator up to 98 % of its nominal rate, and returns the rate. `trim` is kept from boot
// to boot. Later chips come trimmed.
std::uint32_t trim_oscillator(BusLink& link, std::uint32_t nominal_hz, std::optional<std::uint32_t>& trim);

} // namespace eve
