#include "daemon/chip/spare_pins.hpp"

namespace eve {
namespace {

SettingsRegisters::Setting with_bits(BusLink& link, Reg reg, std::uint32_t mask, std::uint32_t bits)
{
    return {reg, (link.settings().value(reg) & ~mask) | (bits & mask)};
}

} // namespace

PinStates read_pins(BusLink& link)
{
    return {link.settings().value(directions_register(link.model())), link.read(levels_register(link.model()))};
}

// The level goes first, so that a new output never shows the other one.
void write_pins(BusLink& link, std::uint32_t mask, PinStates wanted)
{
    mask &= pin_mask(link.model());
    if (mask != 0) {
        link.settings().set({with_bits(link, levels_register(link.model()), mask & wanted.outputs, wanted.levels),
                             with_bits(link, directions_register(link.model()), mask, wanted.outputs)});
    }
}

void write_control_bits(BusLink& link, Reg reg, std::uint32_t mask, std::uint32_t bits)
{
    const unsigned shift = link.model().ft80x() ? 0 : 8;
    link.settings().set({with_bits(link, reg, mask << shift, bits << shift)});
}

} // namespace eve
