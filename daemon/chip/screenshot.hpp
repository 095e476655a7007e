#pragma once

#include "daemon/chip/bus_link.hpp"
#include "daemon/chip/panel.hpp"

namespace eve {

// Has the chip render the list on screen line by line, which is exact and needs no RAM_G. Returns rows of R, G, B
// as the user sees them. On FT81x and later the pixel clock must be stopped meanwhile.
Bytes read_screen(BusLink& link, const Panel& panel);

} // namespace eve
