// `evesim serve`: the chip behind a Unix socket, and its panel on a web page.
#pragma once

#include "simulator/chip/board.hpp"

namespace eve::sim {

struct ServerOptions {
    std::string socket_path;
    std::optional<std::uint16_t> http_port;
    std::string eved_socket; // of the host, for the page; may be empty
    bool pace = false;       // a call takes as long as on a wire, at its own clock rate
    double bus_clock_hz = 0; // or at this one
    bool unplugged = false;
};

// Returns on SIGINT or SIGTERM. Throws std::runtime_error if it cannot listen.
void serve(const Board& board, const ServerOptions& options);

} // namespace eve::sim
