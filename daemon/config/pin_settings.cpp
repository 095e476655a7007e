#include "daemon/config/pin_settings.hpp"

#include "common/text_file.hpp"

#include <charconv>
#include <fmt/core.h>
#include <set>
#include <sstream>

namespace eve {
namespace {

// The parts of a value that are not empty, each as a setting from the same place.
std::vector<Setting> parts_of(const Setting& setting, std::string_view separators)
{
    std::string text = lower_case(setting.value);
    std::ranges::replace_if(text, [&](char c) { return separators.find(c) != std::string_view::npos; }, '\n');
    std::istringstream lines(text == "none" ? "" : text);
    std::vector<Setting> parts;
    for (std::string line; std::getline(lines, line);) {
        if (!trim(line).empty()) {
            parts.emplace_back(setting).value = trim(line);
        }
    }
    return parts;
}

std::vector<int> pins_of(const Setting& setting)
{
    std::vector<int> pins;
    for (const Setting& part : parts_of(setting, ", \t")) {
        pins.push_back(part.integer(0, 3));
    }
    return pins;
}

StartupStep step_of(const Setting& step)
{
    std::vector<Setting> words = parts_of(step, " \t");
    if (step.value.ends_with('s')) {
        return {.wait = step.duration(1s)};
    }
    if (words.size() == 2 && words[0].value.starts_with("gpio")) {
        words[0].value.erase(0, 4);
        const std::uint32_t pin = 1U << words[0].integer(0, 3);
        return {.pins = {pin, words[1].choice({"low", "high"}) == 1 ? pin : 0}};
    }
    StartupStep command;
    for (const Setting& word : words) {
        const std::string_view digits = std::string_view(word.value).substr(word.value.starts_with("0x") ? 2 : 0);
        const auto [end, error] = std::from_chars(digits.begin(), digits.end(), command.command.emplace_back(), 16);
        if (error != std::errc{} || end != digits.end()) {
            step.fail(fmt::format("\"{}\" is not like \"3a 66\" (a command in hex), \"120ms\" or \"gpio0 low\"; "
                                  "put commas between the steps",
                                  step.value));
        }
    }
    return command;
}

} // namespace

void set_pin_levels(Panel& panel, const Setting& setting, bool high)
{
    std::uint32_t mask = 0;
    for (const int pin : pins_of(setting)) {
        mask |= 1U << pin;
    }
    const std::uint32_t highs = high ? mask : panel.pins.levels & ~mask;
    const std::uint32_t lows = high ? panel.pins.outputs & ~panel.pins.levels & ~mask : mask;
    panel.pins = {highs | lows, highs};
    panel.preset_pins = setting.is_shipped ? panel.pins.outputs : panel.preset_pins & panel.pins.outputs & ~mask;
}

void set_startup_pins(Panel& panel, const Setting& setting)
{
    panel.startup_pins = pins_of(setting);
    if (panel.startup_pins.size() != 3 || std::set(panel.startup_pins.begin(), panel.startup_pins.end()).size() != 3) {
        setting.fail("give three different pins: those on the controller's CS, SCL and SDA");
    }
}

void add_startup_steps(Panel& panel, const Setting& setting)
{
    for (const Setting& step : parts_of(setting, ",")) {
        if (!panel.startup.emplace_back(step_of(step)).command.empty() && panel.startup_pins.empty()) {
            setting.fail("a command needs panel.startup_pins, on a line before this");
        }
    }
}

} // namespace eve
