// wvkbd, for owners who have chosen its layouts. It draws on evectl's shell, and evectl takes its keys to sway.
#pragma once

#include "clients/wayland/desktop.hpp"
#include "clients/wayland/shell.hpp"
#include "clients/wayland/sway_input.hpp"

namespace evectl::wayland {

// Says whether a press may reach the program. An empty one lets all pass.
using KeyFilter = std::function<bool(const eved::Event&)>;

class Wvkbd {
public:
    // Throws a message for the user if it is, but is not installed.
    static bool is_chosen();

    Wvkbd(Desktop& desktop, Shell& shell, SwayInput& input, KeyFilter passes);

    void show(bool shown);

private:
    void forward(const Request& request);
    bool may_strike(std::uint32_t code) const;

    Desktop& desktop_;
    SwayInput& input_;
    KeyFilter passes_;
    Global virtual_keyboards_;
    eve::Child* process_ = nullptr;
    bool is_shown_ = false;
    eve::Fd keymap_;
    std::uint32_t keymap_size_ = 0;
    std::uint32_t modifiers_ = 0;
};

} // namespace evectl::wayland
