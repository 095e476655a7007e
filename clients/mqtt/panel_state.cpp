#include "clients/mqtt/panel_state.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

namespace eve::mqtt {

const PanelState& PanelWatch::look()
{
    try {
        read((connection_ ? *connection_ : connection_.emplace("eved-mqtt")).status());
    } catch (const eved::Error& error) {
        connection_.reset();
        state_ = {.model = state_.model, .symptoms = error.what(), .last_touch = state_.last_touch};
    }
    return state_;
}

void PanelWatch::read(const std::string& json)
{
    const auto status = nlohmann::json::parse(json);
    const std::string chip = status.at("chip");
    const std::string panel = status.at("panel");
    if (!chip.empty()) {
        state_.model = panel.empty() ? chip : panel + " with " + chip;
    }
    const int brightness = status.at("brightness");
    state_.light = {status.at("power") == "on" && brightness > 0, brightness};

    if (const nlohmann::json& since = status.at("seconds_since_touch"); since.is_number()) {
        const std::time_t touch = std::time(nullptr) - std::lround(since.get<double>());
        // Rounding alone must not make it news.
        state_.last_touch = state_.last_touch && std::abs(touch - *state_.last_touch) <= 2 ? state_.last_touch : touch;
    }

    state_.kiosk_address.clear();
    state_.layers_to_check = needed_layers_;
    nlohmann::json symptoms{status.at("health"), status.at("problem")};
    for (const nlohmann::json& layer : status.at("layers")) {
        const std::string name = layer.at("name");
        const std::string note = layer.at("note");
        const bool is_needed = std::ranges::count(needed_layers_, name) > 0;
        if (!is_needed && layer.at("health") == "failed") {
            state_.layers_to_check.push_back(name);
        }
        if (is_needed || layer.at("health") == "failed") {
            symptoms.push_back({name, note, layer.at("health"), layer.at("visibility"), layer.at("covered")});
        }
        // A kiosk may have any name. Its note is its address, and then " - " and any fault.
        if (state_.kiosk_address.empty() && note.find("://") < note.find(' ')) {
            state_.kiosk_address = note.substr(0, note.find(" - "));
        }
    }
    state_.symptoms = symptoms.dump();
}

} // namespace eve::mqtt
