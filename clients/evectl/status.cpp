#include "clients/evectl/ask.hpp"
#include "clients/evectl/commands.hpp"

#include <eved.hpp>
#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <pwd.h>

namespace evectl {
namespace {

using StatusJson = nlohmann::ordered_json;

std::string time_in_words(double seconds)
{
    const auto whole = static_cast<long>(seconds);
    if (whole < 120) {
        return fmt::format("{} s", whole);
    }
    return whole < 7200 ? fmt::format("{} min", whole / 60) : fmt::format("{} h", whole / 3600);
}

std::string describe_power(const StatusJson& status)
{
    const std::map<std::string, std::string> causes{{"request", "by request"},
                                                    {"schedule", "by the schedule"},
                                                    {"idle", "from idling"},
                                                    {"suspend", "for the host's suspend"},
                                                    {"limit", "by a limit"}};
    const auto cause = [&](const char* key) {
        const auto found = causes.find(status.value(key, ""));
        return found == causes.end() ? "" : " " + found->second;
    };
    const int level = status.at("effective_brightness");
    const int own = status.at("brightness");
    return fmt::format("{}{}, brightness {} %{}", status.value("power", ""), cause("dark_by"), level,
                       level == own ? "" : fmt::format("{} (set to {} %)", cause("dimmed_by"), own));
}

std::string describe_limit(const StatusJson& limit)
{
    std::string holder = limit.at("holder");
    if (limit.contains("uid")) {
        const passwd* user = getpwuid(limit.at("uid"));
        holder = fmt::format("user {} as \"{}\"", user ? user->pw_name : limit.at("uid").dump(), holder);
    }
    const std::string why = limit.at("why");
    return fmt::format("{} %, by {}{}{}", limit.at("percent").dump(), holder,
                       limit.contains("seconds_left") ? ", " + time_in_words(limit.at("seconds_left")) + " left" : "",
                       why.empty() ? "" : ": " + why);
}

} // namespace

std::string ask_status()
{
    return ask("evectl status", [](eved::Layer& connection) { return connection.status(); });
}

void print_status(bool as_json)
{
    const auto status = nlohmann::ordered_json::parse(ask_status());
    if (as_json) {
        fmt::print("{}\n", status.dump(2));
        return;
    }
    const auto text = [](const auto& object, const char* key) {
        const auto& value = object.at(key);
        return value.is_string() ? value.template get<std::string>() : value.dump();
    };
    const auto field = [&](const char* key) { return text(status, key); };
    const auto counter = [&](const char* key) { return text(status.at("counters"), key); };

    fmt::print("Health     {}{}{}\n", field("health"), field("problem").empty() ? "" : ": ", field("problem"));
    fmt::print("Chip       {}\n", field("chip").empty() ? "none found" : field("chip"));
    fmt::print("Panel      {}, {}x{}, rotation {}\n", field("panel").empty() ? "custom" : field("panel"),
               field("width"), field("height"), field("rotation"));
    const StatusJson since_touch = status.value("seconds_since_touch", StatusJson());
    fmt::print("Touch      {}{}\n", field("touch"),
               since_touch.is_null() ? "" : ", last " + time_in_words(since_touch) + " ago");
    const StatusJson keyboard = status.value("keyboard", StatusJson::object());
    for (const std::string device : keyboard.value("devices", StatusJson::array())) {
        fmt::print("Keyboard   {}, layout {}\n", device, text(keyboard, "layout"));
    }
    fmt::print("Power      {}\n", describe_power(status));
    fmt::print("Volume     {} %\n", field("volume"));
    fmt::print("Memory     {:.1f} MiB held for clients\n", status.value("memory_bytes", 0.0) / (1U << 20U));
    for (const auto& limit : status.at("limits")) {
        fmt::print("Limit      {}\n", describe_limit(limit));
    }
    for (const auto& inhibitor : status.at("inhibitors")) {
        fmt::print("Kept awake by {}: {}\n", text(inhibitor, "holder"), text(inhibitor, "why"));
    }
    fmt::print("Counters   {} frames, {} boots, {} chip failures, {} coprocessor faults\n", counter("frames"),
               counter("boots"), counter("chip_failures"), counter("coprocessor_faults"));
    fmt::print("Bus        {} bytes in {} calls, {} errors mended\n", counter("bus_bytes"), counter("bus_calls"),
               status.at("counters").value("mended_errors", std::uint64_t{0}));
    if (status.at("counters").value("underruns", std::uint64_t{0}) > 0) {
        fmt::print("Underruns  {} scan lines were late, by the chip's own count\n", counter("underruns"));
    }
    if (status.at("layers").empty()) {
        fmt::print("Layers     none\n");
        return;
    }
    constexpr std::string_view row = "{:>5}  {:<18} {:<10} {:<10} {:>5} {:>8} {:>7} {:>7}  {}\n";
    fmt::print("\n");
    fmt::print(row, "Z", "RECT", "STATE", "INPUT", "WORDS", "RAM", "DRAWN", "PID", "NAME");
    for (const auto& layer : status.at("layers")) {
        const std::string rect = fmt::format("{}x{}{:+}{:+}", text(layer, "width"), text(layer, "height"),
                                             layer.at("x").get<int>(), layer.at("y").get<int>());
        fmt::print(row, text(layer, "z"), rect, layer.value("covered", false) ? "covered" : text(layer, "visibility"),
                   text(layer, "input"), text(layer, "list_words"), text(layer, "ram_bytes"),
                   time_in_words(layer.value("seconds_since_frame", 0.0)), text(layer, "pid"),
                   text(layer, "name") + (layer.value("has_keys", false) ? "  (has the keys)" : "") +
                       (layer.value("late", false) ? "  (scan lines may be late)" : ""));
        const std::string health = layer.value("health", "ok");
        if (const std::string note = layer.value("note", ""); health != "ok" || !note.empty()) {
            fmt::print("       {}{}{}\n", health, note.empty() ? "" : ": ", note);
        }
    }
}

void calibrate(double timeout_seconds)
{
    eved::Layer connection("evectl calibrate");
    fmt::print("Tap the dots on the panel.\n");
    std::fflush(stdout);
    connection.calibrate(std::chrono::ceil<std::chrono::milliseconds>(std::chrono::duration<double>(timeout_seconds)));
    fmt::print("calibrated\n");
    if (const std::string line = nlohmann::json::parse(connection.status()).value("unsaved_calibration", "");
        !line.empty()) {
        fmt::print(
            "eved cannot write to server.state_dir, so this lasts until it restarts. To keep it, remove any file\n"
            "\"calibration\" there, and add this line to the configuration:\n{}\n",
            line);
    }
}

} // namespace evectl
