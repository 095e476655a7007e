// The settings of eved-kiosk@USER. systemd passes on a comment after a value, and cannot choose between two commands.
#pragma once

#include <string>
#include <vector>

namespace evectl::kiosk {

inline constexpr const char* unit_command = "kiosk-unit";

// Turns `evectl kiosk-unit FILE $OPTIONS -- $PROGRAM` and the value of URL into a command line for evectl wayland or
// evectl kiosk. FILE is only for messages. Throws a message for the user.
std::vector<std::string> command_of_unit(std::vector<std::string> words, std::string_view url);

} // namespace evectl::kiosk
