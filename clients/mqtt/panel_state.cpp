#include "clients/mqtt/panel_state.hpp"

#include "clients/evectl/verdict.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <nlohmann/json.hpp>

namespace eve::mqtt {

const PanelState& PanelWatch::look()
{
    try {
        eved::Layer& connection = connection_ ? *connection_ : connection_.emplace("eved-mqtt");
        const auto status = nlohmann::json::parse(connection.status());
        read(status);
        check(connection, status);
    } catch (const eved::Error& error) {
        connection_.reset();
        state_ = {.model = state_.model, .problem = error.what(), .last_touch = state_.last_touch};
    }
    return state_;
}

void PanelWatch::read(const nlohmann::json& status)
{
    const std::string chip = status.at("chip");
    const std::string panel = status.at("panel");
    if (!chip.empty()) {
        state_.model = panel.empty() ? chip : panel + " with " + chip;
    }
    const int brightness = status.at("brightness");
    state_.light = {status.at("power") == "on" && brightness > 0, brightness};

    if (const auto since = status.value("seconds_since_touch", nlohmann::json()); since.is_number()) {
        const std::time_t touch = std::time(nullptr) - std::lround(since.get<double>());
        // Rounding alone must not make it news.
        state_.last_touch = state_.last_touch && std::abs(touch - *state_.last_touch) <= 2 ? state_.last_touch : touch;
    }

    state_.kiosk_address.clear();
    for (const nlohmann::json& layer : status.at("layers")) {
        const std::string note = layer.value("note", "");
        // A kiosk may have any name. Its note is its address, and then " - " and any fault.
        if (state_.kiosk_address.empty() && note.find("://") < note.find(' ')) {
            state_.kiosk_address = note.substr(0, note.find(" - "));
        }
    }
}

// As evectl check would, of the layers that must be well and of those that say they have failed.
void PanelWatch::check(eved::Layer& connection, const nlohmann::json& status)
{
    constexpr Duration probe_interval = 30s;
    std::vector<std::string> names = needed_layers_;
    for (const nlohmann::json& layer : status.at("layers")) {
        if (layer.value("health", "") == "failed") {
            names.push_back(layer.at("name"));
        }
    }
    if (Clock::now() >= next_probe_) {
        next_probe_ = Clock::now() + probe_interval;
        evectl::probe(connection, status, names);
    }
    std::vector<evectl::Finding> findings = evectl::judge(status, names);
    // A page that is loaded again is no problem.
    std::erase_if(findings, std::mem_fn(&evectl::Finding::is_loading));
    state_.problem = evectl::one_line_of(findings);
}

} // namespace eve::mqtt
