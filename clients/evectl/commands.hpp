// evectl's commands. Each throws an exception with a message for the user when it fails.
#pragma once

#include "clients/evectl/layer_options.hpp"
#include "clients/evectl/verdict.hpp"
#include "protocol/wire/display_name.hpp"
#include <functional>

#include <memory>
#include <vector>

namespace evectl {

// As JSON. Throws eved::Error.
std::string ask_status();
void print_status(bool as_json);
// For Prometheus. An eved that cannot be reached is a metric, and no failure.
void print_metrics(const std::string& display);

// Prints one line, and does not throw.
Verdict check(const std::vector<std::string>& layer_names);

struct DbusTarget {
    bool session_bus = false;
    eve::DisplayName display;
};

// Without a value, these print the current one.
void backlight(const DbusTarget& target, const std::optional<std::string>& percent);
void volume(const DbusTarget& target, const std::optional<std::string>& percent);
void rotation(const DbusTarget& target, std::optional<unsigned> degrees);
void power(const DbusTarget& target, const std::optional<std::string>& state);

// These return at once. `time` is as in the configuration, and without one the limit has no end.
void set_named_limit(const DbusTarget& target, const std::string& name, const std::string& percent,
                     const std::optional<std::string>& time, const std::string& why);
void release_named_limit(const DbusTarget& target, const std::string& name);

// These hold until killed.
[[noreturn]] void hold_limit(const DbusTarget& target, const std::string& percent, const std::string& why);
[[noreturn]] void hold_changing_limit(const DbusTarget& target, const char* why,
                                      const std::function<std::uint32_t()>& percent);
[[noreturn]] void follow_ambient_light(const DbusTarget& target, const std::string& sensor, const std::string& curve);
[[noreturn]] void hold_inhibitor(const DbusTarget& target, const std::string& why);
// Holds until the result goes, or eved does.
std::shared_ptr<void> take_inhibitor(const DbusTarget& target, const std::string& why);

void calibrate(double timeout_seconds);
void test_pattern(const LayerOptions& options, std::optional<double> seconds);

struct PlayOptions {
    std::string file;
    LayerOptions layer;
    bool hold = false;
    bool results = false;
};

void play(const PlayOptions& options);

} // namespace evectl
