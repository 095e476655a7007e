// Tells the broker how the panel is, and has evectl do what the broker's clients ask.
#pragma once

#include "clients/mqtt/discovery.hpp"

namespace eve::mqtt {

struct BridgeOptions {
    BrokerSettings broker;
    Device device;
    std::vector<std::string> evectl; // the start of its command lines
    std::vector<std::string> layers; // that must be shown and well
    int notice_seconds = 10;
};

// Returns on SIGINT or SIGTERM.
void run_bridge(const BridgeOptions& options);

} // namespace eve::mqtt
