#include "clients/evectl/screens/others.hpp"

#include <eved.hpp>
#include <nlohmann/json.hpp>
#include <unistd.h>

namespace evectl {

std::vector<OtherLayer> layers_beside(eved::Layer& layer)
try {
    std::vector<OtherLayer> layers;
    const auto status = nlohmann::json::parse(layer.status());
    for (const auto& each : status.at("layers")) {
        layers.push_back({each.at("name"), each.at("pid") == getpid(), each.at("visibility") == "hidden",
                          each.at("content") != "commands", each.at("height"), each.at("ram_bytes"), each.at("pid")});
    }
    return layers;
} catch (const eved::Error& error) {
    if (error.code() != EVED_ERROR_DISCONNECTED) {
        throw;
    }
    return {};
}

} // namespace evectl
