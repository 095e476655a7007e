// The buttons that evectl draws beside the compositor's window: the keyboard's, and the way out of a pop-up.
#pragma once

#include "clients/wayland/screen.hpp"

namespace evectl::wayland {

struct Button {
    std::string label;
    eve::Rect place; // on the screen
    bool is_lit = false;
};

// Fills the area.
void draw_buttons(Screen& screen, const eve::Rect& area, const std::vector<Button>& buttons);

} // namespace evectl::wayland
