// The chip's own GPIO pins.
#pragma once

#include "daemon/chip/link.hpp"

namespace eve {

// A bit for each pin.
struct PinStates {
    std::uint32_t outputs = 0;
    std::uint32_t levels = 0;

    bool operator==(const PinStates&) const = default;
};

constexpr int pin_count(const Model& model)
{
    return model.ft80x() ? 2 : 4;
}

PinStates read_pins(Link& link);
// Changes only the pins in `mask` that the chip has.
void write_pins(Link& link, std::uint32_t mask, PinStates wanted);

} // namespace eve
