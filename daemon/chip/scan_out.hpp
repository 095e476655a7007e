// The signals that go from the chip to the panel.
#pragma once

#include "daemon/chip/bus_link.hpp"
#include "daemon/chip/panel.hpp"

namespace eve {

// Leaves the pixel clock stopped.
void write_timings(BusLink& link, const Panel& panel, const Clocks& clocks);
void start_scan_out(BusLink& link, const Panel& panel, const Clocks& clocks);
// The backlight should be off by then.
void stop_scan_out(BusLink& link, const Panel& panel, Duration frame_period);

} // namespace eve
