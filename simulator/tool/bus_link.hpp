// The `bus` role of the socket: requests in, replies out.
#pragma once

#include "simulator/chip/host_port.hpp"

namespace eve::sim {

BusResult run_bus_request(Chip& chip, HostPort& port, const sim_link::Request& request, ByteView payload);
Bytes encode_reply(const BusResult& result);

} // namespace eve::sim
