#pragma once

#include "daemon/chip/panel.hpp"

namespace eve {

// Takes the panel's own controller, such as an ST7789V, through its steps. Commands go over three of the chip's pins,
// as words of nine bits whose first is set for a parameter.
void start_panel(BusLink& link, const Panel& panel);

} // namespace eve
