// A panel's topics, and the messages from which Home Assistant makes its entities.
#pragma once

#include "clients/mqtt/broker.hpp"

namespace eve::mqtt {

// Home Assistant refuses a longer state.
inline constexpr std::size_t most_state_characters = 255;

struct Device {
    std::string name;
    std::string discovery_prefix = "homeassistant";
    bool offers_screenshots = false;

    std::string topic(std::string_view leaf) const { return "eved/" + name + "/" + std::string(leaf); }
};

// One for each entity. Those that are not offered get an empty one, which removes what an earlier run announced.
std::vector<Message> discovery_messages(const Device& device, const std::string& model);

} // namespace eve::mqtt
