#include "daemon/chip/spare_pins.hpp"

namespace eve {
namespace {

Reg directions_register(Link& link)
{
    return link.model().ft80x() ? Reg::gpio_dir : Reg::gpiox_dir;
}

Reg levels_register(Link& link)
{
    return link.model().ft80x() ? Reg::gpio : Reg::gpiox;
}

} // namespace

PinStates read_pins(Link& link)
{
    PinStates pins;
    link.exchange().read(directions_register(link), pins.outputs).read(levels_register(link), pins.levels).run();
    return pins;
}

// The level goes first, so that a new output never shows the other one. The registers also hold DISP.
void write_pins(Link& link, std::uint32_t mask, PinStates wanted)
{
    mask &= (1U << pin_count(link.model())) - 1;
    if (mask == 0) {
        return;
    }
    const PinStates now = read_pins(link);
    const std::uint32_t driven = mask & wanted.outputs;
    link.exchange()
        .write(levels_register(link), (now.levels & ~driven) | (wanted.levels & driven))
        .write(directions_register(link), (now.outputs & ~mask) | driven)
        .run();
}

} // namespace eve
