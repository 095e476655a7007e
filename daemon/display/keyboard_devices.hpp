// Finds the input devices that keyboard.devices names, without opening any.
#pragma once

#include <string>
#include <vector>

namespace eve {

struct KeyboardDevice {
    std::string path; // /dev/input/eventN
    std::string name;
};

// Those with keys. A power button is left to logind.
std::vector<KeyboardDevice> keyboard_devices();
// The setting has names and paths, with commas between them, and any may have * or ?.
bool is_named(const KeyboardDevice& device, const std::string& setting);

} // namespace eve
