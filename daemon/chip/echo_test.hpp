// Whether the bus is clean at its present clock, and how fast it is. Both overwrite the start of RAM_G.
#pragma once

#include "daemon/chip/bus_link.hpp"

namespace eve {

// A bus below this share of its clock is slowed by more than the rounding of a divider.
inline constexpr double slowed_share = 0.8;

// Writes noise and reads it back, often enough for the bus to know its rate.
bool echoes_noise(Bus& bus, const Model& model);
// The same, but a slowed bus is also tried with the processor busy: a Pi up to the 4 then raises its core clock, and
// the SPI clock with it.
bool echoes_noise_at_top_speed(Bus& bus, const Model& model);

} // namespace eve
