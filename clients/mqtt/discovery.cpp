#include "clients/mqtt/discovery.hpp"

#include "common/version.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace eve::mqtt {

std::vector<Message> discovery_messages(const Device& device, const std::string& model)
{
    using Json = nlohmann::ordered_json;
    const std::string id = "eved_" + device.name;
    Json common{{"availability_topic", device.topic("availability")},
                {"device", {{"identifiers", Json::array({id})}, {"name", device.name}, {"sw_version", EVED_VERSION}}},
                {"origin", {{"name", "eved-mqtt"}, {"sw_version", EVED_VERSION}}}};
    if (!model.empty()) {
        common["device"]["model"] = model;
    }

    std::vector<Message> messages;
    const auto add = [&](const char* platform, const char* leaf, Json entity, bool is_offered = true) {
        entity["unique_id"] = fmt::format("{}_{}", id, leaf);
        entity.update(common);
        messages.push_back({fmt::format("{}/{}/{}/{}/config", device.discovery_prefix, platform, id, leaf),
                            is_offered ? entity.dump() : "", true});
    };
    add("light", "light",
        {{"name", "Backlight"},
         {"schema", "json"},
         {"state_topic", device.topic("light")},
         {"command_topic", device.topic("light/set")},
         {"supported_color_modes", Json::array({"brightness"})},
         {"brightness", true},
         {"brightness_scale", 100}});
    add("notify", "notice", {{"name", "Notice"}, {"command_topic", device.topic("notice/set")}});
    add("text", "address",
        {{"name", "Kiosk address"},
         {"icon", "mdi:web"},
         {"state_topic", device.topic("address")},
         {"command_topic", device.topic("address/set")},
         {"max", most_state_characters}});
    add("button", "reload",
        {{"name", "Reload page"}, {"icon", "mdi:refresh"}, {"command_topic", device.topic("reload/set")}});
    add("binary_sensor", "problem",
        {{"name", "Problem"}, {"device_class", "problem"}, {"state_topic", device.topic("problem")}});
    add("sensor", "cause",
        {{"name", "Problem cause"}, {"icon", "mdi:alert-circle-outline"}, {"state_topic", device.topic("cause")}});
    add("sensor", "last_touch",
        {{"name", "Last touch"}, {"device_class", "timestamp"}, {"state_topic", device.topic("last_touch")}});
    add("image", "screenshot",
        {{"name", "Screenshot"}, {"image_topic", device.topic("screenshot")}, {"content_type", "image/png"}},
        device.offers_screenshots);
    add("button", "take_screenshot",
        {{"name", "Take screenshot"}, {"icon", "mdi:camera"}, {"command_topic", device.topic("screenshot/set")}},
        device.offers_screenshots);
    return messages;
}

} // namespace eve::mqtt
