// evectl's own on-screen keys: letters, signs, accents and a number pad, with no Ctrl or Alt.
#pragma once

#include "clients/wayland/buttons.hpp"
#include "clients/wayland/sway_input.hpp"

namespace evectl::wayland {

class Keypad {
public:
    Keypad(Screen& screen, SwayInput& input) : screen_(screen), input_(input) {}

    void show(Field field, const eve::Rect& strip);
    // After the screen's size has changed.
    void move_to(const eve::Rect& strip);
    // A finger has come down, and the last one has lifted.
    void press(eve::Point point);
    void release();

    // Only the keys that erase and move repeat, and only while the finger rests on them.
    eve::Time next_repeat() const { return repeat_at_; }
    void repeat();

private:
    struct Key {
        char32_t character;
        eve::Rect place;
    };

    std::vector<Key> keys() const;
    void type(char32_t character);
    void draw();

    Screen& screen_;
    SwayInput& input_;
    eve::Rect strip_;
    std::size_t page_ = 0;
    bool is_shifted_ = false;
    char32_t pressed_ = 0;
    eve::Time repeat_at_ = eve::no_deadline;
};

} // namespace evectl::wayland
