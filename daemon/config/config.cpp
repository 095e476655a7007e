#include "daemon/config/config.hpp"

#include "common/fd.hpp"
#include "common/text_file.hpp"
#include "daemon/config/panel_settings.hpp"
#include "daemon/config/presets.hpp"

#include "daemon/config/schedule_settings.hpp"
#include <bit>
#include <filesystem>
#include <fmt/core.h>
#include <fstream>
#include <map>
#include <ranges>

namespace eve {
namespace {

using Apply = void (*)(Config&, const Setting&);

std::string unless_none(const Setting& setting)
{
    return lower_case(setting.value) == "none" ? "" : setting.value;
}

Uinput uinput_mode(const Setting& setting)
{
    if (lower_case(setting.value) == "auto") {
        return Uinput::automatic;
    }
    return setting.boolean() ? Uinput::yes : Uinput::no;
}

const SoundEffect* touch_click(const Setting& setting)
{
    if (const SoundEffect* effect = find_effect(lower_case(setting.value))) {
        return effect;
    }
    try {
        return !unless_none(setting).empty() && setting.boolean() ? find_effect("click") : nullptr;
    } catch (const ConfigError&) {
        setting.fail("it is neither yes, no nor an effect; evectl effect lists them");
    }
}

std::uint32_t mask_of(std::optional<int> pin)
{
    return pin ? 1U << *pin : 0;
}

std::uint32_t quad_pins(const WiringConfig& wiring)
{
    return wiring.lanes == 4 ? 0b11 : 0;
}

// A shipped preset gives way where the user has another use for a pin, so it can gain pins and refuse no configuration.
void yield_preset_pins(ChipConfig& chip, bool amplifier_is_shipped)
{
    PinStates& pins = chip.panel.pins;
    const std::uint32_t taken = quad_pins(chip.wiring) | mask_of(chip.touch.reset_gpio) | chip.panel.startup_mask();
    if (amplifier_is_shipped && (mask_of(chip.amplifier.gpio) & (taken | pins.outputs)) != 0) {
        chip.amplifier.gpio.reset();
    }
    const std::uint32_t yielded = chip.panel.preset_pins & (taken | mask_of(chip.amplifier.gpio));
    pins = {pins.outputs & ~yielded, pins.levels & ~yielded};
}

void check_pins(const ChipConfig& chip)
{
    const auto users = std::to_array<std::pair<std::string_view, std::uint32_t>>({
        {"quad SPI", quad_pins(chip.wiring)},
        {"touch.reset_gpio", mask_of(chip.touch.reset_gpio)},
        {"panel.startup", chip.panel.startup_mask()},
        {"panel.gpio_high or panel.gpio_low", chip.panel.pins.outputs},
        {"audio.amplifier_gpio", mask_of(chip.amplifier.gpio)},
    });
    for (std::size_t later = 2; later < users.size(); ++later) {
        for (const auto& [name, mask] : std::span(users).first(later)) {
            if (const std::uint32_t shared = mask & users.at(later).second; shared != 0) {
                throw ConfigError(fmt::format("{} is {}, which {} uses; choose another pin", users.at(later).first,
                                              std::countr_zero(shared), name));
            }
        }
    }
}

constexpr Duration longest_idle = 24h * 30;
constexpr std::uint64_t least_memory = 1U << 20U;
constexpr std::uint64_t most_memory = 2ULL << 30U;

std::vector<std::uint32_t> read_patch(const Setting& setting)
{
    std::ifstream file(setting.text(), std::ios::binary);
    std::string bytes(16384, '\0');
    bytes.resize(file.read(bytes.data(), std::ssize(bytes)).gcount());
    if (!file.is_open()) {
        setting.fail(fmt::format("cannot read {}: {}", setting.value, error_text()));
    }
    if (!file.eof() || !is_command(load<std::uint32_t>(contents_of(bytes)))) {
        setting.fail(fmt::format("{} is no touch patch; it must hold coprocessor commands, such as the bytes of "
                                 "Bridgetek's AN_336 array, not their text",
                                 setting.value));
    }
    std::vector<std::uint32_t> words;
    append_words(words, contents_of(bytes));
    return words;
}

const std::map<std::string, Apply>& keys()
{
    using C = Config&;
    using S = const Setting&;
    static const std::map<std::string, Apply> table{
        {"bus.type", [](C c, S s) { c.chip.wiring.type = static_cast<BusType>(s.choice({"spi", "i2c", "sim"})); }},
        {"bus.device", [](C c, S s) { c.chip.wiring.device = s.text(); }},
        {"bus.speed_hz", [](C c, S s) { c.chip.wiring.speed_hz = s.hertz(10'000, 30'000'000); }},
        {"bus.slow_down_on_errors", [](C c, S s) { c.chip.wiring.slows_down_on_errors = s.boolean(); }},
        {"bus.address",
         [](C c, S s) { c.chip.wiring.i2c_address = static_cast<std::uint16_t>(s.integer(0x20, 0x27)); }},
        {"bus.lanes",
         [](C c, S s) { c.chip.wiring.lanes = static_cast<std::uint8_t>(1U << s.choice({"1", "2", "4"})); }},
        {"bus.drive_strength", [](C c, S s) { c.chip.wiring.drive_strength = s.integer(1, 4); }},
        {"gpio.power_down", [](C c, S s) { c.chip.wiring.power_down = unless_none(s); }},
        {"gpio.interrupt", [](C c, S s) { c.chip.wiring.interrupt = unless_none(s); }},
        {"gpio.chip_select", [](C c, S s) { c.chip.wiring.chip_select = unless_none(s); }},
        {"audio.volume", [](C c, S s) { c.audio.first_volume = s.percent(0, wire::full_volume); }},
        {"audio.touch_click", [](C c, S s) { c.audio.touch_click = touch_click(s); }},
        {"audio.amplifier_gpio",
         [](C c, S s) {
             c.chip.amplifier.gpio = unless_none(s).empty() ? std::nullopt : std::optional(s.integer(0, 3));
         }},
        {"audio.amplifier_active", [](C c, S s) { c.chip.amplifier.active_low = s.choice({"high", "low"}) == 1; }},
        {"pixels.lossy", [](C c, S s) { c.pixels.lossy = s.boolean(); }},
        {"pixels.reduce", [](C c, S s) { c.pixels.reduce = static_cast<Reduction>(s.choice({"colors", "size"})); }},
        {"touch.enabled", [](C c, S s) { c.chip.touch.enabled = s.boolean(); }},
        {"touch.uinput", [](C c, S s) { c.uinput = uinput_mode(s); }},
        {"touch.threshold", [](C c, S s) { c.chip.touch.resistance_threshold = s.integer(1, 65535); }},
        {"touch.charge", [](C c, S s) { c.chip.touch.charge = s.integer(0, 65535); }},
        {"touch.settle", [](C c, S s) { c.chip.touch.settle = s.integer(0, 15); }},
        {"touch.oversample", [](C c, S s) { c.chip.touch.oversample = s.integer(1, 15); }},
        {"touch.desktop", [](C c, S s) { c.touch_for_desktop = s.boolean(); }},
        {"touch.calibration", [](C c, S s) { std::ranges::copy(s.numbers(6), c.calibration.begin()); }},
        {"touch.fingers", [](C c, S s) { c.chip.touch.fingers = s.integer(1, max_fingers); }},
        {"touch.controller",
         [](C c, S s) { c.chip.touch.controller = static_cast<TouchController>(s.choice({"focaltech", "goodix"})); }},
        {"touch.address", [](C c, S s) { c.chip.touch.i2c_address = s.integer(0x08, 0x77); }},
        {"touch.reset_gpio",
         [](C c, S s) {
             c.chip.touch.reset_gpio = unless_none(s).empty() ? std::nullopt : std::optional(s.integer(0, 3));
         }},
        {"touch.patch_file", [](C c, S s) { c.chip.touch.patch = read_patch(s); }},
        {"touch.source", [](C c, S s) { c.touch_source = lower_case(s.value) == "chip" ? "" : s.text(); }},
        {"keyboard.devices", [](C c, S s) { c.keyboard.devices = unless_none(s); }},
        {"keyboard.layout", [](C c, S s) { c.keyboard.names.layout = lower_case(s.text()); }},
        {"keyboard.variant", [](C c, S s) { c.keyboard.names.variant = unless_none(s); }},
        {"keyboard.options", [](C c, S s) { c.keyboard.names.options = unless_none(s); }},
        {"backlight.brightness", [](C c, S s) { c.power.first_brightness = s.percent(0, 100); }},
        {"backlight.fade_time", [](C c, S s) { c.power.fade_time = s.duration(10s); }},
        {"power.dim_after", [](C c, S s) { c.power.dim_after = s.duration(longest_idle); }},
        {"power.dim_to", [](C c, S s) { c.power.dim_to = s.percent(0, 100); }},
        {"power.blank_after", [](C c, S s) { c.power.blank_after = s.duration(longest_idle); }},
        {"power.sleep_after", [](C c, S s) { c.power.sleep_after = s.duration(longest_idle); }},
        {"power.wake_for", [](C c, S s) { c.power.wake_for = s.duration(24h); }},
        {"memory.total", [](C c, S s) { c.memory.total = s.bytes(least_memory, most_memory); }},
        {"memory.per_user", [](C c, S s) { c.memory.per_user = s.bytes(least_memory, most_memory); }},
        {"server.socket", [](C c, S s) { c.socket = s.text(); }},
        {"server.state_dir", [](C c, S s) { c.state_dir = s.text(); }},
        {"dbus.bus", [](C c, S s) { c.dbus = static_cast<DbusBus>(s.choice({"system", "session", "none"})); }},
    };
    return table;
}

[[noreturn]] void fail_unknown(const Setting& setting)
{
    const std::vector<std::string> names = setting_names();
    // The right key under the wrong section is the likeliest slip.
    const auto elsewhere =
        std::ranges::find_if(names, [&](const std::string& name) { return name.ends_with("." + setting.key); });
    setting.fail(fmt::format("there is no such setting; did you mean {}?",
                             elsewhere == names.end() ? nearest(setting.name(), names) : *elsewhere));
}

// A later file is meant to go over an earlier one. Within one file, a second value is more likely a slip.
std::vector<std::string> warn_of_repeats(const std::vector<Setting>& settings)
{
    std::vector<std::string> warnings;
    std::map<std::pair<std::string, std::string>, const Setting*> latest; // by file and name
    for (const Setting& setting : settings) {
        const std::size_t colon = setting.origin.rfind(':');
        if (colon == std::string::npos || setting.name() == "panel.startup_more") {
            continue;
        }
        const Setting* earlier = std::exchange(latest[{setting.origin.substr(0, colon), setting.name()}], &setting);
        if (earlier && earlier->value != setting.value) {
            warnings.push_back(earlier->about(
                fmt::format("\"{}\" is dropped, because line {} has the same name; {}", earlier->value,
                            setting.origin.substr(colon + 1),
                            setting.section == "schedule" ? "give each period its own" : "remove one of them")));
        }
    }
    return warnings;
}

void compile_keymap(KeyboardConfig& keyboard, const std::vector<Setting>& settings)
{
    const Setting* to_blame = nullptr;
    for (const Setting& setting : settings) {
        if (setting.section == "keyboard" && (!to_blame || setting.key == "layout" || setting.key == "variant")) {
            to_blame = &setting;
        }
    }
    try {
        keyboard.keymap = to_blame ? std::make_shared<const Keymap>(keyboard.names) : nullptr;
    } catch (const std::runtime_error& error) {
        to_blame->fail(error.what());
    }
}

void complete(WiringConfig& wiring)
{
    if (wiring.type == BusType::i2c) {
        wiring.i2c_address = wiring.i2c_address.value_or(0x23);
    } else if (wiring.type == BusType::spi) {
        wiring.i2c_address.reset();
    }
    if (wiring.device.empty() && wiring.type == BusType::sim) {
        throw ConfigError("bus.type is sim, so bus.device must name evesim's socket");
    }
    if (wiring.device.empty()) {
        wiring.device = wiring.type == BusType::spi ? "/dev/spidev0.0" : "/dev/i2c-1";
    }
    if (wiring.lanes > 1 && (wiring.i2c_address || wiring.power_down.empty())) {
        throw ConfigError(
            "bus.lanes above 1 needs SPI and gpio.power_down: after a crash only PD_N gets the chip back to one lane");
    }
    // The chip takes 30 MHz, but jumper wires often do not.
    if (wiring.speed_hz == 0) {
        wiring.speed_hz = wiring.i2c_address ? 100'000 : 15'000'000;
    }
}

} // namespace

std::vector<std::string> setting_names()
{
    std::vector<std::string> names = panel_key_names();
    for (const auto& [name, apply] : keys()) {
        names.push_back(name);
    }
    return names;
}

std::vector<Setting> gather_settings(const ConfigSources& sources)
{
    const std::string file = sources.main_file();
    std::vector<Setting> settings;
    if (std::error_code error; sources.file || std::filesystem::exists(file, error) || error) {
        settings = read_ini_file(file);
    }
    std::ranges::move(read_ini_directory(file + ".d"), std::back_inserter(settings));
    std::ranges::transform(sources.overrides, std::back_inserter(settings), parse_override);

    // The preset's settings go first, so that all others win.
    const auto last_first = settings | std::views::reverse;
    if (const auto choice = std::ranges::find(last_first, "panel.preset", &Setting::name); choice != last_first.end()) {
        const std::vector<Setting> preset = find_preset(load_presets(file), *choice).settings;
        settings.insert(settings.begin(), preset.begin(), preset.end());
    }
    return settings;
}

Config load_config(const ConfigSources& sources)
{
    const std::vector<Setting> settings = gather_settings(sources);
    Config config{.display = sources.display, .warnings = warn_of_repeats(settings)};
    std::vector<Setting> for_panel;
    const std::vector<std::string> panel_keys = panel_key_names();
    std::map<std::string, bool> is_shipped; // by name, for the value that wins
    for (const Setting& setting : settings) {
        is_shipped[setting.name()] = setting.is_shipped;
        if (const auto key = keys().find(setting.name()); key != keys().end()) {
            key->second(config, setting);
        } else if (std::ranges::count(panel_keys, setting.name()) > 0) {
            for_panel.push_back(setting);
        } else if (setting.section == "schedule") {
            if (std::string warning = add_period(config.power.schedule, setting); !warning.empty()) {
                config.warnings.push_back(std::move(warning));
            }
        } else {
            fail_unknown(setting);
        }
    }
    config.chip.panel = make_panel(for_panel, sources.main_file());
    complete(config.chip.wiring);
    compile_keymap(config.keyboard, settings);
    yield_preset_pins(config.chip, is_shipped["audio.amplifier_gpio"]);
    check_pins(config.chip);
    // A shipped calibration fits only the module's own touch layer. evesim's reports the panel's pixels.
    const bool is_other_glass = config.chip.wiring.type == BusType::sim || !config.touch_source.empty() ||
                                !is_shipped["panel.hsize"] || !is_shipped["panel.vsize"];
    if (is_shipped["touch.calibration"] && is_other_glass) {
        config.calibration = uncalibrated;
    }
    if (!config.chip.touch.enabled) {
        config.touch_source.clear();
    }
    config.chip.touch.enabled &= config.touch_source.empty();
    return config;
}

} // namespace eve
