#include "daemon/service/panel_settings.hpp"

#include "daemon/panels_ini.hpp"
#include "protocol/text_file.hpp"

#include <fmt/core.h>
#include <map>
#include <ranges>

namespace eve {
namespace {

using Apply = void (*)(Panel&, const Setting&);

template <int Panel::* Member, int Least, int Most>
void set_integer(Panel& panel, const Setting& setting)
{
    panel.*Member = setting.integer(Least, Most);
}

template <bool Panel::* Member>
void set_flag(Panel& panel, const Setting& setting)
{
    panel.*Member = setting.boolean();
}

const std::map<std::string, Apply>& keys()
{
    using P = Panel&;
    using S = const Setting&;
    static const std::map<std::string, Apply> table{
        {"preset", [](P p, S s) { p.preset = lower_case(s.value); }},
        {"hsize", set_integer<&Panel::hsize, 16, 2048>},
        {"hcycle", set_integer<&Panel::hcycle, 1, 4095>},
        {"hoffset", set_integer<&Panel::hoffset, 0, 4095>},
        {"hsync0", set_integer<&Panel::hsync0, 0, 4095>},
        {"hsync1", set_integer<&Panel::hsync1, 0, 4095>},
        {"vsize", set_integer<&Panel::vsize, 16, 2048>},
        {"vcycle", set_integer<&Panel::vcycle, 1, 4095>},
        {"voffset", set_integer<&Panel::voffset, 0, 4095>},
        {"vsync0", set_integer<&Panel::vsync0, 0, 1023>},
        {"vsync1", set_integer<&Panel::vsync1, 0, 1023>},
        {"pclk", set_integer<&Panel::pclk, 1, 255>},
        {"pclk_freq", set_integer<&Panel::pclk_freq, 0, 0xfff>},
        {"pclk_2x", set_flag<&Panel::pclk_2x>},
        {"pclk_pol", set_flag<&Panel::pclk_pol>},
        {"swizzle", set_integer<&Panel::swizzle, 0, 15>},
        {"cspread", set_flag<&Panel::cspread>},
        {"dither", set_flag<&Panel::dither>},
        {"pwm_hz", [](P p, S s) { p.pwm_hz = static_cast<int>(s.hertz(250, 10'000)); }},
        {"backlight_inverted", set_flag<&Panel::backlight_inverted>},
        {"sysclk_mhz", [](P p, S s) { p.sysclk_mhz = 48 + 12 * static_cast<int>(s.choice({"48", "60", "72"})); }},
        {"crystal",
         [](P p, S s) { p.crystal = lower_case(s.value) == "auto" ? std::nullopt : std::optional(s.boolean()); }},
        {"rotation", [](P p, S s) { p.rotation = 90 * static_cast<int>(s.choice({"0", "90", "180", "270"})); }},
        {"line_budget", set_integer<&Panel::line_budget, 50, 10000>},
        {"mirror", set_flag<&Panel::mirror>},
    };
    return table;
}

void apply_preset(Panel& panel, const Setting& choice)
{
    const std::string wanted = lower_case(choice.value);
    std::vector<std::string> ids;
    for (const Setting& setting : parse_ini({panels_ini.begin(), panels_ini.end()}, "panels.ini")) {
        ids.push_back(setting.section);
        // The other keys describe the module.
        if (const auto key = keys().find(setting.key); setting.section == wanted && key != keys().end()) {
            key->second(panel, setting);
        }
    }
    if (std::ranges::count(ids, wanted) == 0) {
        choice.fail(fmt::format("there is no preset \"{}\"; did you mean {}?", choice.value, nearest(wanted, ids)));
    }
}

void check_axis(char axis, int size, int cycle, int offset)
{
    if (offset + size > cycle) {
        throw ConfigError(
            fmt::format("panel.{0}offset ({1}) and panel.{0}size ({2}) add up to more than panel.{0}cycle ({3}); "
                        "check them against the panel's datasheet",
                        axis, offset, size, cycle));
    }
}

} // namespace

std::vector<std::string> panel_key_names()
{
    std::vector<std::string> names;
    for (const auto& [key, apply] : keys()) {
        names.push_back("panel." + key);
    }
    return names;
}

Panel make_panel(const std::vector<Setting>& settings)
{
    Panel panel;
    const auto last_first = settings | std::views::reverse;
    if (const auto preset = std::ranges::find(last_first, "preset", &Setting::key); preset != last_first.end()) {
        apply_preset(panel, *preset);
    }
    for (const Setting& setting : settings) {
        keys().at(setting.key)(panel, setting);
    }
    if (panel.hsize == 0 || panel.vsize == 0 || panel.pclk == 0) {
        throw ConfigError("no panel is configured; put your module's preset in /etc/eved/eved.conf, such as "
                          "\"panel.preset = me813a\", or give all of its timings");
    }
    check_axis('h', panel.hsize, panel.hcycle, panel.hoffset);
    check_axis('v', panel.vsize, panel.vcycle, panel.voffset);
    return panel;
}

} // namespace eve
