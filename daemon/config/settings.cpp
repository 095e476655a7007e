#include "daemon/config/settings.hpp"

#include "common/text_file.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <fmt/format.h>
#include <ini.h>
#include <map>
#include <numeric>
#include <optional>
#include <set>
#include <utility>

namespace eve {
namespace {

constexpr std::size_t max_file_bytes = 1U << 20U;
// inih's own limit is 200, with the line's end.
constexpr std::size_t max_line_bytes = 190;

std::string_view without_comment(std::string_view line)
{
    char quote = 0;
    for (std::size_t i = 0; i < line.size(); ++i) {
        const char c = line[i];
        const bool starts_word = i == 0 || line[i - 1] == ' ' || line[i - 1] == '\t' || line[i - 1] == '=';
        if (quote == 0 && starts_word && (c == '#' || c == ';')) {
            return trim(line.substr(0, i));
        }
        if (c == quote) {
            quote = 0;
        } else if (quote == 0 && starts_word && (c == '"' || c == '\'')) {
            quote = c;
        }
    }
    return trim(line);
}

std::string unquoted(std::string_view value)
{
    value = trim(value);
    // The curly ones come from word processors.
    for (const auto& [open, close] :
         {std::pair<std::string_view, std::string_view>{"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}}) {
        if (value.size() >= open.size() + close.size() && value.starts_with(open) && value.ends_with(close)) {
            return std::string(value.substr(open.size(), value.size() - open.size() - close.size()));
        }
    }
    return std::string(value);
}

// Takes a number off the front of `text`.
std::optional<double> take_number(std::string_view& text)
{
    double number = 0;
    const bool hex = text.starts_with("0x");
    const auto [end, error] = std::from_chars(text.begin() + (hex ? 2 : 0), text.end(), number,
                                              hex ? std::chars_format::hex : std::chars_format::general);
    if (error != std::errc{} || !std::isfinite(number)) {
        return std::nullopt;
    }
    text = trim(text.substr(end - text.begin()));
    return number;
}

// Takes a number and its unit off the front of `text`, and gives their product. `units` has each one's spellings.
std::optional<double> take_amount(std::string_view& text,
                                  std::initializer_list<std::pair<std::string_view, double>> units)
{
    const std::optional<double> number = take_number(text);
    const std::string_view unit = text.substr(0, text.find_first_of("0123456789 "));
    text = trim(text.substr(unit.size()));
    for (const auto& [spellings, size] : units) {
        if (number >= 0 && spellings.find(fmt::format("|{}|", unit)) != std::string_view::npos) {
            return *number * size;
        }
    }
    return std::nullopt;
}

std::size_t edit_distance(std::string_view a, std::string_view b)
{
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char c : a) {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            diagonal =
                std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (c == b[j - 1] ? 0 : 1)}));
        }
    }
    return row.back();
}

} // namespace

std::string Setting::about(std::string_view problem) const
{
    return fmt::format("{}: {}: {}", origin, name(), problem);
}

void Setting::fail(std::string_view problem) const
{
    throw ConfigError(about(problem));
}

int Setting::integer(int least, int most) const
{
    const std::string lower = lower_case(value);
    std::string_view rest = lower;
    const auto number = take_number(rest);
    if (!number || !rest.empty() || *number != std::floor(*number) || *number < least || *number > most) {
        fail(fmt::format("\"{}\" is not a whole number from {} to {}", value, least, most));
    }
    return static_cast<int>(*number);
}

std::uint32_t Setting::hertz(std::uint32_t least, std::uint32_t most) const
{
    const std::string lower = lower_case(value);
    std::string_view unit = lower;
    double number = take_number(unit).value_or(0);
    if (unit.starts_with('m') || unit.starts_with('k')) {
        number *= unit[0] == 'm' ? 1e6 : 1e3;
        unit.remove_prefix(1);
    }
    if ((!unit.empty() && unit != "hz") || number < least || number > most) {
        fail(fmt::format("\"{}\" is not a frequency from {} to {} Hz; units such as kHz and MHz are allowed", value,
                         least, most));
    }
    return static_cast<std::uint32_t>(std::lround(number));
}

int Setting::percent(int least, int most) const
{
    return Setting{section, key, std::string(trim(value.substr(0, value.size() - (value.ends_with('%') ? 1 : 0)))),
                   origin}
        .integer(least, most);
}

int Setting::millimetres(int most) const
{
    std::string lower = lower_case(value);
    std::ranges::replace(lower, ',', '.');
    std::string_view rest = lower;
    const auto length = take_amount(rest, {{"||mm|", 1}, {"|cm|", 10}, {"|in|inch|inches|", 25.4}});
    if (!length || !rest.empty() || *length > most) {
        fail(fmt::format("\"{}\" is not a length of up to {} mm, such as 108.5", value, most));
    }
    return static_cast<int>(std::lround(*length));
}

std::uint64_t Setting::bytes(std::uint64_t least, std::uint64_t most) const
{
    const std::string lower = lower_case(value);
    std::string_view rest = lower;
    const auto size = take_amount(rest, {{"|k|kb|kib|", 0x1p10}, {"||m|mb|mib|", 0x1p20}, {"|g|gb|gib|", 0x1p30}});
    if (!size || !rest.empty() || *size < static_cast<double>(least) || *size > static_cast<double>(most)) {
        fail(fmt::format("\"{}\" is not a size from {}M to {}M", value, least >> 20U, most >> 20U));
    }
    return static_cast<std::uint64_t>(*size);
}

Duration Setting::duration(Duration most) const
{
    const std::string lower = lower_case(value);
    if (lower == "never" || lower == "off" || lower == "no") {
        return {};
    }
    double seconds = 0;
    std::string_view rest = lower;
    for (bool is_first = true; is_first || !rest.empty(); is_first = false) {
        // In "1h 30" the 30 could be anything.
        const auto part = take_amount(rest, {{is_first && rest.find(' ') == std::string_view::npos ? "||" : "", 1},
                                             {"|ms|msec|millisecond|milliseconds|", 0.001},
                                             {"|s|sec|secs|second|seconds|", 1},
                                             {"|m|min|mins|minute|minutes|", 60},
                                             {"|h|hr|hrs|hour|hours|", 3600},
                                             {"|d|day|days|", 86400}});
        seconds += part.value_or(0);
        if (!part || seconds * 1s > most) {
            fail(fmt::format("\"{}\" is not a time of up to {} s, such as 500ms, 30s, 5min or 1h, or never", value,
                             most / 1s));
        }
    }
    return std::chrono::round<Duration>(seconds * 1s);
}

bool Setting::boolean() const
{
    const std::string lower = lower_case(value);
    if (lower == "yes" || lower == "true" || lower == "on" || lower == "1") {
        return true;
    }
    if (lower != "no" && lower != "false" && lower != "off" && lower != "0") {
        fail(fmt::format("\"{}\" is neither yes nor no", value));
    }
    return false;
}

std::size_t Setting::choice(std::initializer_list<std::string_view> choices) const
{
    const auto* found = std::ranges::find(choices, lower_case(value));
    if (found == choices.end()) {
        fail(fmt::format("\"{}\" is not one of {}", value, fmt::join(choices, ", ")));
    }
    return found - choices.begin();
}

std::vector<double> Setting::numbers(std::size_t count) const
{
    std::vector<double> all;
    std::string_view rest = value;
    while (const auto number = take_number(rest)) {
        all.push_back(*number);
        rest = trim(rest.substr(rest.starts_with(',') ? 1 : 0));
    }
    if (!rest.empty() || all.size() != count) {
        fail(fmt::format("\"{}\" is not {} numbers with spaces between them", value, count));
    }
    return all;
}

const std::string& Setting::text() const
{
    if (value.empty()) {
        fail("it cannot be empty; give a value, or remove the line");
    }
    return value;
}

std::vector<Setting> parse_ini(const std::vector<std::string>& lines, const std::string& source)
{
    struct Parse {
        const std::vector<std::string>& lines;
        const std::string& source;
        std::size_t line_number = 0;
        bool too_long = false;
        std::vector<Setting> settings;
    } parse{lines, source};

    // inih would take an indented line as more of the value above it, and knows no '#' after a value.
    const auto next_line = [](char* buffer, int size, void* self) -> char* {
        auto& state = *static_cast<Parse*>(self);
        if (state.line_number == state.lines.size()) {
            return nullptr;
        }
        const std::string_view line = without_comment(state.lines[state.line_number++]);
        state.too_long = line.size() > std::min<std::size_t>(max_line_bytes, size - 2);
        if (state.too_long) {
            return nullptr;
        }
        buffer[line.copy(buffer, line.size())] = '\0';
        return buffer;
    };
    const auto add = [](void* self, const char* section, const char* key, const char* value) {
        auto& state = *static_cast<Parse*>(self);
        state.settings.push_back({lower_case(trim(section)), lower_case(key), unquoted(value ? value : ""),
                                  fmt::format("{}:{}", state.source, state.line_number)});
        return 1;
    };
    if (const int bad_line = ini_parse_stream(next_line, &parse, add, &parse); bad_line != 0) {
        throw ConfigError(
            fmt::format(R"({}:{}: expected "[section]" or "key = value"; start comments with #)", source, bad_line));
    }
    if (parse.too_long) {
        throw ConfigError(
            fmt::format("{}:{}: the line is longer than {} bytes", source, parse.line_number, max_line_bytes));
    }
    // The docs write keys as "section.key", so take them that way too.
    for (Setting& setting : parse.settings) {
        if (const std::size_t dot = setting.key.find('.'); dot != std::string::npos) {
            setting.section = setting.key.substr(0, dot);
            setting.key.erase(0, dot + 1);
        }
    }
    return std::move(parse.settings);
}

std::vector<Setting> read_ini_file(const std::string& path)
{
    try {
        return parse_ini(read_lines(path, max_file_bytes), path);
    } catch (const std::runtime_error& error) {
        throw ConfigError(error.what());
    }
}

std::vector<Setting> read_ini_directory(const std::string& path)
{
    std::set<std::string> files;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(path, ignored)) {
        if (lower_case(entry.path().extension().string()) == ".conf" &&
            !entry.path().filename().string().starts_with('.')) {
            files.insert(entry.path());
        }
    }
    std::vector<Setting> settings;
    for (const std::string& file : files) {
        std::ranges::move(read_ini_file(file), std::back_inserter(settings));
    }
    return settings;
}

Setting parse_override(const std::string& text)
{
    const std::size_t equals = text.find('=');
    const std::size_t dot = text.find('.');
    if (equals == std::string::npos || dot > equals) {
        throw ConfigError(fmt::format("--set {}: write SECTION.KEY=VALUE, such as panel.preset=me813a", text));
    }
    return {lower_case(trim(text.substr(0, dot))), lower_case(trim(text.substr(dot + 1, equals - dot - 1))),
            unquoted(text.substr(equals + 1)), "--set"};
}

std::string nearest(std::string_view text, std::span<const std::string> candidates)
{
    return *std::ranges::min_element(candidates, {},
                                     [&](const std::string& candidate) { return edit_distance(text, candidate); });
}

} // namespace eve
