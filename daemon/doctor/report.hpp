// The parts of a report that are not findings. Each is lines of text.
#pragma once

#include "daemon/chip/bus_link.hpp"
#include "daemon/config/config_sources.hpp"

namespace eve::doctor {

std::string describe_host();
std::string describe_settings(const ConfigSources& sources);
std::string describe_registers(BusLink& link);

} // namespace eve::doctor
