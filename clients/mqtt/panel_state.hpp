// What the bridge reports of the panel, taken from eved's status.
#pragma once

#include <ctime>
#include <eved.hpp>

namespace eve::mqtt {

struct PanelState {
    struct Light {
        bool is_on;
        int brightness;
    };

    std::string model;
    std::optional<Light> light; // unknown while eved is away
    std::string kiosk_address;
    // The layers that must be well and those that say they are not, and a text that changes when their health or
    // eved's does.
    std::vector<std::string> layers_to_check;
    std::string symptoms;
    std::optional<std::time_t> last_touch;
};

class PanelWatch {
public:
    explicit PanelWatch(std::vector<std::string> needed_layers) : needed_layers_(std::move(needed_layers)) {}

    // That eved is away is no failure. The model and the last touch outlast that.
    const PanelState& look();

private:
    void read(const std::string& json);

    std::vector<std::string> needed_layers_;
    std::optional<eved::Layer> connection_;
    PanelState state_;
};

} // namespace eve::mqtt
