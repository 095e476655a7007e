// evectl's one entry to the daemon's code: what reads its configuration or opens the bus without it, and what the
// benchmark compares it with. Failures throw a message for the user.
#pragma once

#include "common/clock.hpp"
#include "common/fd.hpp"
#include "daemon/config/config_sources.hpp"
#include "protocol/wire/wire.hpp"

#include <functional>
#include <optional>

namespace eve::doctor {

// The JSON status of the eved at a socket.
using AskStatus = std::function<std::string(const std::string& socket)>;

struct Examination {
    double touch_seconds = 0;
    std::string report_file; // empty for none
};

// Both print what they find.
void examine(const ConfigSources& sources, const Examination& wanted, const AskStatus& ask_status);
void list_panels(const ConfigSources& sources, const std::string& query);

struct Traffic {
    std::uint64_t bytes;
    std::uint64_t calls;
};
// What eved's bus code makes of one write of each size, on spidev.
Traffic traffic_of_writes(const std::vector<std::size_t>& sizes);
// Each call of the result does what the daemon does with a commit of this unchanged buffer.
std::function<void()> unchanged_commit(const wire::Pixels& layout, const Fd& memory, std::string_view chip);

// A time as the configuration has them, where "never" is zero. Empty for any other text, or more than `most`.
std::optional<Duration> parse_time(const std::string& text, Duration most);

} // namespace eve::doctor
