#include "common/text_file.hpp"
#include "daemon/config/presets.hpp"
#include "daemon/doctor/doctor.hpp"

#include <fmt/core.h>

namespace eve::doctor {

void list_panels(const ConfigSources& sources, const std::string& query)
{
    const std::vector<Preset> found = search_presets(load_presets(sources.main_file()), query);
    if (found.empty()) {
        throw std::runtime_error(fmt::format("no preset matches \"{}\"; try a part of the name, or the vendor, or give "
                                             "the timings of the panel's datasheet in eved.conf",
                                             query));
    }
    constexpr std::string_view row = "{:<18} {:<9} {:<12} {:<9} {} {}\n";
    fmt::print(row, "PRESET", "SIZE", "CHIP", "SOURCING", "MODULES", "");
    for (const Preset& preset : found) {
        const auto about = [&](const char* key) {
            return preset.about.contains(key) ? printable(preset.about.at(key)) : "";
        };
        fmt::print(row, printable(preset.id), about("hsize") + "x" + about("vsize"), about("chip"), about("sourcing"),
                   about("vendor"), about("modules") + (about("note").empty() ? "" : " (" + about("note") + ")"));
    }
}

std::optional<Duration> parse_time(const std::string& text, Duration most)
try {
    return Setting{.value = std::string(trim(text))}.duration(most);
} catch (const ConfigError&) {
    return std::nullopt;
}

} // namespace eve::doctor
