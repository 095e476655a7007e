#include "clients/evectl/screens/layer_stack.hpp"

#include <eved.hpp>
#include <nlohmann/json.hpp>
#include <unistd.h>

namespace evectl {

std::vector<StackedLayer> layer_stack(eved::Layer& layer)
try {
    std::vector<StackedLayer> layers;
    const auto status = nlohmann::json::parse(layer.status());
    for (const auto& each : status.at("layers")) {
        layers.push_back({.name = each.at("name"),
                          .pid = each.at("pid"),
                          .height = each.at("height"),
                          .z = each.at("z"),
                          .is_mine = each.at("pid") == getpid(),
                          .is_hidden = each.at("visibility") == "hidden",
                          .is_covered = each.value("covered", false),
                          .takes_touches = each.at("input") != "pass",
                          .is_banner = each.at("input") == "exclusive" && each.at("width") < status.at("width"),
                          .has_pixels = each.at("content") != "commands",
                          .ram_bytes = each.at("ram_bytes")});
    }
    return layers;
} catch (const eved::Error& error) {
    if (error.code() != EVED_ERROR_DISCONNECTED) {
        throw;
    }
    return {};
}

} // namespace evectl
