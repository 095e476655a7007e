// What every kiosk shows besides its own program.
#pragma once

#include "clients/evectl/commands.hpp"

namespace CLI { // NOLINT(readability-identifier-naming)
class App;
}

namespace evectl {

struct NoticeOptions {
    std::string text;
    std::string title;
    std::optional<std::string> icon;
    double seconds = 5; // 0 is until it is tapped
    bool wakes = false;
    std::optional<std::string> name;
};

struct ConsoleOptions {
    std::string device = "/dev/vcsa";
    bool resizes = false;
    LayerOptions layer{.input = "pass"};
};

void notify(const NoticeOptions& options, const DbusTarget& dbus);
[[noreturn]] void show_console(const ConsoleOptions& options);
// Until other programs cover it.
void show_splash(const std::optional<std::string>& image, const std::optional<std::string>& name);
// While no other program draws.
[[noreturn]] void show_host(const std::optional<std::string>& name);

void add_screen_commands(CLI::App& app, const DbusTarget& dbus);

} // namespace evectl
