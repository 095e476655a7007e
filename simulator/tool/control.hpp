// Everything that speaks JSON: the `control` role of the socket, and the report of `evesim play`.
#pragma once

#include "simulator/chip/host_port.hpp"
#include "simulator/tool/player.hpp"

namespace eve::sim {

inline constexpr std::string_view control_role = "control 1\n";

// A request is a line of JSON. So is its reply; one that has "payload": N is followed by N bytes.
Bytes answer_control(Chip& chip, HostPort& port, std::string_view request);

struct Grabbed {
    Point size;
    Bytes rgb;
};

// The client's side. Throws std::runtime_error with the cause.
Grabbed grab_frame(const std::string& socket_path);

struct Probes {
    std::vector<Point> tags;
    std::vector<Point> touches;
    std::vector<std::pair<std::uint32_t, std::uint32_t>> memory; // address and size
};

std::string report_play(Player& player, Player::End end, const Probes& probes);

} // namespace eve::sim
