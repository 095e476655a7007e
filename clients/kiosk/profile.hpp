// Chromium's program, flags and profile for a kiosk. No setting goes into the machine's policies, which would bind the
// owner's own browser too.
#pragma once

#include "clients/kiosk/kiosk.hpp"

#include <filesystem>

namespace evectl::kiosk {

// Throws a message for the user.
std::string find_chromium();

class Profile {
public:
    // `scratch` is a private folder in memory. Throws a message for the user if another browser has the profile.
    Profile(const KioskOptions& options, const std::filesystem::path& scratch);

    // Before each start of the browser. Gives the command, and throws a message for the user.
    // Chromium logs many harmless errors, again at each try, so they are kept for when it is in trouble itself.
    std::vector<std::string> prepare(bool logs_errors) const;
    // They are in memory, and would pile up there.
    void drop_crash_dumps() const;

private:
    void write_settings() const;
    std::vector<std::string> flags() const;

    const KioskOptions& options_;
    std::filesystem::path scratch_;
    std::filesystem::path folder_;
};

} // namespace evectl::kiosk
