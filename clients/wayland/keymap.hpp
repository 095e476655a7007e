// The keymap of evectl's own keyboard: a US one, with more letters on two further levels.
#pragma once

#include <cstdint>
#include <string>

namespace evectl::wayland {

// In xkb's text format.
std::string keymap_text();

struct Stroke {
    std::uint32_t code; // evdev's
    std::uint32_t modifiers;
};

// For a character of the keymap, or one of ⌫, ↵, ← and →.
Stroke stroke_for(char32_t character);
// What Shift makes of a letter. Any other character stays.
char32_t capital_of(char32_t character);

} // namespace evectl::wayland
