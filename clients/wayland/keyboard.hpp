// The on-screen keyboard: when it is up, which keys it has, and which touches are its own.
#pragma once

#include "clients/wayland/keypad.hpp"
#include "clients/wayland/wvkbd.hpp"

#include <optional>
#include <set>

namespace evectl::wayland {

class Keyboard {
public:
    Keyboard(Desktop& desktop, Shell& shell, Screen& screen, SwayInput& input, const KeyFilter& passes);

    eve::Time next_update() const { return std::min(toggle_at_, keypad_.next_repeat()); }
    void update();
    // Brings the keys that suit the field with the focus, unless that is the same as before.
    void follow(Field field, unsigned number);
    void toggle() { wanted_ = shown_ == Field::none ? Field::text : Field::none; }
    // After the screen's size has changed.
    void redraw();
    // A finger that rests in the bottom right corner toggles it. Touches that are not for its keys go on to the shell.
    void touch(const eved_event& event);

private:
    bool shows_keypad() const { return shown_ == Field::number || (shown_ == Field::text && !wvkbd_); }
    void show(Field field);
    void route(const eved_event& event);

    Shell& shell_;
    Screen& screen_;
    Keypad keypad_;
    std::optional<Wvkbd> wvkbd_;
    std::pair<Field, unsigned> field_;
    Field shown_ = Field::none;
    std::optional<Field> wanted_; // news that is not yet acted on
    std::set<int> fingers_;       // that came down on its keys

    std::optional<eved_event> corner_touch_; // held back
    eve::Time toggle_at_ = eve::no_deadline;
};

} // namespace evectl::wayland
