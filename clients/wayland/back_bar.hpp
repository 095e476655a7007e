// The way out of a pop-up, which has no frame: a button across the top, or a swipe in from the left edge.
#pragma once

#include "clients/wayland/shell.hpp"
#include "clients/wayland/windows.hpp"

#include <optional>

namespace evectl::wayland {

class BackBar {
public:
    BackBar(Shell& shell, Screen& screen) : shell_(shell), screen_(screen) {}

    void update(const Windows& windows);
    // It only looks on: the window gets a swipe too.
    void touch(const eved_event& event, Windows& windows);

private:
    Shell& shell_;
    Screen& screen_;
    eve::Rect area_; // empty while there is no pop-up
    std::optional<eved_event> down_;
};

} // namespace evectl::wayland
