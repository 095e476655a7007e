// What the layer shows in place of the browser while that has no good page. It needs nothing of the browser.
#pragma once

#include "clients/wayland/screen.hpp"

#include <optional>

namespace evectl::kiosk {

class WaitingPage {
public:
    // Withholds the browser's picture from the start.
    WaitingPage(eved::Layer& layer, wayland::Screen& screen);

    void show(const std::string& title, const std::string& detail);
    void hide();
    // After eved has restarted.
    void restore();

private:
    void draw();

    eved::Layer& layer_;
    wayland::Screen& screen_;
    std::optional<std::pair<std::string, std::string>> texts_;
};

} // namespace evectl::kiosk
