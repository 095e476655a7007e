// Measures how much a scan line can draw, which nobody has published for most kinds of bitmap.
#pragma once

#include "daemon/chip/chip.hpp"
#include "daemon/doctor/findings.hpp"

namespace eve::doctor {

// The screen must be dark and not rotated. Overwrites RAM_G, and turns adaptive timing off.
void measure_line_times(Chip& chip, Findings& findings);

} // namespace eve::doctor
