// The chip's own GPIO pins.
#pragma once

#include "daemon/chip/bus_link.hpp"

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

constexpr std::uint32_t pin_mask(const Model& model)
{
    return (1U << pin_count(model)) - 1;
}

// On later chips, REG_GPIO and REG_GPIO_DIR show some of the same bits.
constexpr Reg levels_register(const Model& model)
{
    return model.ft80x() ? Reg::gpio : Reg::gpiox;
}

constexpr Reg directions_register(const Model& model)
{
    return model.ft80x() ? Reg::gpio_dir : Reg::gpiox_dir;
}

PinStates read_pins(BusLink& link);
// Changes only the pins in `mask` that the chip has.
void write_pins(BusLink& link, std::uint32_t mask, PinStates wanted);
// For DISP and the drive strengths in one of those two registers. The bits are numbered as in REG_GPIO.
void write_control_bits(BusLink& link, Reg reg, std::uint32_t mask, std::uint32_t bits);

} // namespace eve
