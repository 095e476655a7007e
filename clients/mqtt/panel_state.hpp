// What the bridge reports of the panel, taken from eved's status.
#pragma once

#include "common/clock.hpp"

#include <ctime>
#include <eved.hpp>
#include <nlohmann/json_fwd.hpp>

namespace eve::mqtt {

struct PanelState {
    struct Light {
        bool is_on;
        int brightness;
    };

    std::string model;
    std::optional<Light> light; // unknown while eved is away
    std::string kiosk_address;
    std::string problem; // empty if all is well
    std::optional<std::time_t> last_touch;
};

class PanelWatch {
public:
    explicit PanelWatch(std::vector<std::string> needed_layers) : needed_layers_(std::move(needed_layers)) {}

    // That eved is away is no failure. The model and the last touch outlast that.
    const PanelState& look();

private:
    void read(const nlohmann::json& status);
    void check(eved::Layer& connection, const nlohmann::json& status);

    std::vector<std::string> needed_layers_;
    std::optional<eved::Layer> connection_;
    PanelState state_;
    Time next_probe_;
};

} // namespace eve::mqtt
