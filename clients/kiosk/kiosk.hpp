// evectl kiosk: evectl wayland with a Chromium that it watches and mends.
#pragma once

#include "clients/wayland/wayland.hpp"

#include <chrono>

namespace evectl {

struct KioskOptions {
    std::string address;
    WaylandOptions wayland; // with no command
    std::vector<std::string> allowed;
    std::optional<std::chrono::seconds> home_after;
    bool forget = false;
    std::vector<std::string> enabled; // of kiosk_features()
    int zoom_percent = 100;
    bool dark = false;
    std::optional<std::string> profile;
    std::vector<std::string> chromium_flags;

    bool enables(std::string_view feature) const { return std::ranges::count(enabled, feature) > 0; }
};

// What the public does not get unless the owner says so.
inline std::vector<std::string> kiosk_features()
{
    return {"autofill",   "downloads", "file-dialogs", "passwords", "permissions",
            "pinch-zoom", "printing",  "selection",    "shortcuts", "translation"};
}

// Returns when a signal has asked it to stop.
void run_kiosk(const KioskOptions& options);

// Has the panel's kiosks open an address, or with none, load their own again.
void instruct_kiosks(const std::optional<std::string>& address);

} // namespace evectl
