// What a viewer does to the panel.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace eve::page {

inline constexpr int most_fingers = 5;

struct Finger {
    int number = 0;
    bool is_down = false;
    int x = 0; // in the picture
    int y = 0;
    bool is_cancelled = false; // its viewer has gone, so it taps nothing as it lifts
};

// Keys by their evdev codes, which go down in order and up in reverse. So none can stay down when a viewer goes.
// If the last is a letter's on a US keyboard, that letter is meant.
struct Chord {
    std::vector<int> keys;
};

struct Text {
    std::string utf8;
};

struct Brightness {
    std::uint32_t percent = 0;
};

struct Power {
    std::string state;
};

using Input = std::variant<Finger, Chord, Text, Brightness, Power>;

// Of "touch FINGER X Y", "release FINGER", "keys CODE...", "text TEXT", "brightness PERCENT" or "power STATE".
std::optional<Input> parse_input(const std::string& message);

} // namespace eve::page
