#include "daemon/config/presets.hpp"

#include "common/text_file.hpp"
#include "daemon/panels_ini.hpp"

#include <algorithm>
#include <filesystem>
#include <fmt/core.h>
#include <sstream>

namespace eve {
namespace {

std::string letters_and_digits(std::string_view text)
{
    std::string plain = lower_case(text);
    std::erase_if(plain, [](unsigned char c) { return std::isalnum(c) == 0; });
    return plain;
}

bool matches(const Preset& preset, const std::string& query)
{
    std::string names = preset.id;
    for (const char* key : {"vendor", "modules", "chip"}) {
        names += preset.about.contains(key) ? " " + preset.about.at(key) : "";
    }
    if (preset.about.contains("hsize") && preset.about.contains("vsize") &&
        (query == preset.about.at("hsize") + "x" + preset.about.at("vsize") ||
         query == preset.about.at("hsize") + preset.about.at("vsize"))) {
        return true;
    }
    // Shorter names, such as a chip's, begin too many part numbers.
    constexpr std::size_t shortest_family = 6;
    std::istringstream words(names);
    for (std::string word; words >> word;) {
        const std::string family = letters_and_digits(word.substr(0, word.find_first_of("/(x")));
        if (family.size() >= shortest_family && query.starts_with(family)) {
            return true;
        }
    }
    return letters_and_digits(names).find(query) != std::string::npos;
}

} // namespace

std::vector<Preset> load_presets(const std::string& config_file)
{
    constexpr std::array<std::string_view, 5> descriptive{"vendor", "modules", "sourcing", "sources", "note"};
    std::vector<Setting> lines = parse_ini({panels_ini.begin(), panels_ini.end()}, "panels.ini");
    for (Setting& line : lines) {
        line.is_shipped = true;
    }
    std::ranges::move(read_ini_directory(std::filesystem::path(config_file).replace_filename("panels.d")),
                      std::back_inserter(lines));

    std::vector<Preset> presets;
    for (const Setting& line : lines) {
        const auto known = std::ranges::find(presets, line.section, &Preset::id);
        Preset& preset =
            known == presets.end() ? presets.emplace_back(Preset{line.section, {{"sourcing", "local"}}}) : *known;
        preset.about[line.key] = line.value;
        if (const std::string prefix = line.key.substr(0, line.key.find('_'));
            prefix != line.key && (prefix == "touch" || prefix == "audio" || prefix == "bus")) {
            preset.settings.push_back(
                {prefix, line.key.substr(prefix.size() + 1), line.value, line.origin, line.is_shipped});
        } else if (std::ranges::count(descriptive, line.key) == 0) {
            preset.settings.push_back({"panel", line.key, line.value, line.origin, line.is_shipped});
        }
    }
    return presets;
}

Preset find_preset(const std::vector<Preset>& presets, const Setting& choice)
{
    const std::string wanted = lower_case(choice.value);
    if (const auto found = std::ranges::find(presets, wanted, &Preset::id); found != presets.end()) {
        return *found;
    }
    const std::vector<Preset> by_module = search_presets(presets, wanted);
    std::vector<std::string> ids;
    std::ranges::transform(by_module.empty() ? presets : by_module, std::back_inserter(ids), &Preset::id);
    choice.fail(fmt::format("there is no preset \"{}\"; did you mean {}? evectl panels lists them", choice.value,
                            nearest(wanted, ids)));
}

std::vector<Preset> search_presets(const std::vector<Preset>& presets, std::string_view query)
{
    std::vector<Preset> found;
    std::ranges::copy_if(presets, std::back_inserter(found),
                         [plain = letters_and_digits(query)](const Preset& preset) { return matches(preset, plain); });
    return found;
}

} // namespace eve
