#include "daemon/service/config.hpp"

#include "daemon/service/panel_settings.hpp"
#include "protocol/text_file.hpp"

#include <filesystem>
#include <fmt/core.h>
#include <map>

namespace eve {
namespace {

constexpr const char* default_file = "/etc/eved/eved.conf";

using Apply = void (*)(Config&, const Setting&);

std::string gpio_line(const Setting& setting)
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

const std::map<std::string, Apply>& keys()
{
    using C = Config&;
    using S = const Setting&;
    static const std::map<std::string, Apply> table{
        {"bus.type", [](C c, S s) { c.chip.wiring.type = static_cast<BusType>(s.choice({"spi", "i2c", "sim"})); }},
        {"bus.device", [](C c, S s) { c.chip.wiring.device = s.text(); }},
        {"bus.speed_hz", [](C c, S s) { c.chip.wiring.speed_hz = s.hertz(10'000, 30'000'000); }},
        {"bus.address",
         [](C c, S s) { c.chip.wiring.i2c_address = static_cast<std::uint16_t>(s.integer(0x20, 0x27)); }},
        {"gpio.power_down", [](C c, S s) { c.chip.wiring.power_down = gpio_line(s); }},
        {"gpio.interrupt", [](C c, S s) { c.chip.wiring.interrupt = gpio_line(s); }},
        {"gpio.chip_select", [](C c, S s) { c.chip.wiring.chip_select = gpio_line(s); }},
        {"touch.enabled", [](C c, S s) { c.chip.touch.enabled = s.boolean(); }},
        {"touch.uinput", [](C c, S s) { c.uinput = uinput_mode(s); }},
        {"touch.threshold", [](C c, S s) { c.chip.touch.resistance_threshold = s.integer(1, 65535); }},
        {"touch.calibration", [](C c, S s) { std::ranges::copy(s.numbers(6), c.calibration.begin()); }},
        {"backlight.brightness", [](C c, S s) { c.brightness = s.integer(0, 100); }},
        {"server.socket", [](C c, S s) { c.socket = s.text(); }},
        {"server.state_dir", [](C c, S s) { c.state_dir = s.text(); }},
        {"dbus.bus", [](C c, S s) { c.dbus = static_cast<DbusBus>(s.choice({"system", "session", "none"})); }},
    };
    return table;
}

std::vector<Setting> gather(const ConfigSources& sources)
{
    const std::string file = sources.file.value_or(default_file);
    std::vector<std::string> paths;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator(file + ".d", error)) {
        if (lower_case(entry.path().extension().string()) == ".conf" &&
            !entry.path().filename().string().starts_with('.')) {
            paths.push_back(entry.path());
        }
    }
    std::ranges::sort(paths);
    if (sources.file || std::filesystem::exists(file, error) || error) {
        paths.insert(paths.begin(), file);
    }

    std::vector<Setting> settings;
    for (const std::string& path : paths) {
        std::ranges::move(read_ini_file(path), std::back_inserter(settings));
    }
    std::ranges::transform(sources.overrides, std::back_inserter(settings), parse_override);
    return settings;
}

[[noreturn]] void fail_unknown(const Setting& setting)
{
    std::vector<std::string> names = panel_key_names();
    for (const auto& [name, apply] : keys()) {
        names.push_back(name);
    }
    // The right key under the wrong section is the likeliest slip.
    const auto elsewhere =
        std::ranges::find_if(names, [&](const std::string& name) { return name.ends_with("." + setting.key); });
    setting.fail(fmt::format("there is no such setting; did you mean {}?",
                             elsewhere == names.end() ? nearest(setting.name(), names) : *elsewhere));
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
    // The chip takes 30 MHz, but jumper wires often do not.
    if (wiring.speed_hz == 0) {
        wiring.speed_hz = wiring.i2c_address ? 100'000 : 15'000'000;
    }
}

} // namespace

Config load_config(const ConfigSources& sources)
{
    Config config;
    std::vector<Setting> for_panel;
    const std::vector<std::string> panel_keys = panel_key_names();
    for (const Setting& setting : gather(sources)) {
        if (const auto key = keys().find(setting.name()); key != keys().end()) {
            key->second(config, setting);
        } else if (std::ranges::count(panel_keys, setting.name()) > 0) {
            for_panel.push_back(setting);
        } else {
            fail_unknown(setting);
        }
    }
    config.chip.panel = make_panel(for_panel);
    complete(config.chip.wiring);
    return config;
}

} // namespace eve
