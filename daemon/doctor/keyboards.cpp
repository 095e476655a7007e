#include "daemon/doctor/keyboards.hpp"

#include "daemon/display/keyboard_devices.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace eve::doctor {

void list_keyboards(Findings& findings, const std::string& setting)
{
    bool is_any_named = false;
    for (const KeyboardDevice& device : keyboard_devices()) {
        const bool named = is_named(device, setting);
        is_any_named |= named;
        findings.add(named ? "ok" : "note", "keyboard",
                     named ? fmt::format("{} at {}", device.name, device.path)
                           : fmt::format("{} is not read; to give its keys to the panel, set keyboard.devices = {}",
                                         device.path, device.name));
    }
    if (!setting.empty() && !is_any_named) {
        findings.add("note", "keyboard", "nothing that keyboard.devices names is plugged in; eved waits for it");
    }
}

void check_keyboards_are_read(Findings& findings, const std::string& setting, const std::vector<std::string>& read)
{
    for (const KeyboardDevice& device : keyboard_devices()) {
        if (is_named(device, setting) && std::ranges::count(read, device.name) == 0) {
            findings.add("FAIL", "keyboard",
                         fmt::format("eved does not read {}; reload it, give its unit SupplementaryGroups=input and "
                                     "DeviceAllow=char-input rw, or end the program that has grabbed it",
                                     device.name));
        }
    }
}

} // namespace eve::doctor
