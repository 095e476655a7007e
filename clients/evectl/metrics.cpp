// evectl status --prometheus. docs/clients.md lists the metrics.
#include "clients/evectl/commands.hpp"
#include "common/text_file.hpp"

#include <eved.hpp>
#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace evectl {
namespace {

std::string label(std::string_view name, std::string_view value)
{
    std::string escaped;
    for (const char each : eve::printable(value)) {
        escaped += each == '\\' || each == '"' ? std::string{'\\', each} : std::string{each};
    }
    return fmt::format(",{}=\"{}\"", name, escaped);
}

// The format wants all samples of a metric together.
class Metrics {
public:
    explicit Metrics(const std::string& display) : labels_(display.empty() ? "" : label("display", display)) {}

    void add(const std::string& name, std::string_view help, double value, const std::string& labels = "")
    {
        std::string& lines = lines_[name];
        if (lines.empty()) {
            lines = fmt::format("# HELP eved_{0} {1}\n# TYPE eved_{0} {2}\n", name, help,
                                name.ends_with("_total") ? "counter" : "gauge");
        }
        const std::string all = labels_ + labels;
        lines += fmt::format("eved_{}{} {}\n", name, all.empty() ? "" : "{" + all.substr(1) + "}", value);
    }

    void add_states(const std::string& name, std::string_view help, const std::string& state,
                    std::initializer_list<const char*> states, const std::string& labels = "")
    {
        for (const char* each : states) {
            add(name, help, state == each ? 1 : 0, labels + label("state", each));
        }
    }

    void print() const
    {
        for (const auto& [name, lines] : lines_) {
            fmt::print("{}", lines);
        }
    }

private:
    std::string labels_;
    std::map<std::string, std::string> lines_;
};

void add_layers(Metrics& metrics, const nlohmann::json& layers)
{
    metrics.add("layers", "Layers that have drawn.", static_cast<double>(layers.size()));
    std::map<std::string, int> namesakes;
    for (const auto& layer : layers) {
        const std::string name = layer.at("name");
        // The collector drops a whole file in which a series comes twice.
        const int number = ++namesakes[name];
        const std::string labels = label("layer", name) + (number > 1 ? label("namesake", std::to_string(number)) : "");
        metrics.add_states("layer_state", "Whether the layer is seen.",
                           layer.value("covered", false) ? "covered" : layer.value("visibility", ""),
                           {"visible", "covered", "hidden", "suspended", "dark"}, labels);
        metrics.add_states("layer_health", "How its client says that it is.", layer.at("health"),
                           {"ok", "loading", "failed"}, labels);
        metrics.add("layer_frame_age_seconds", "Time since its last frame.", layer.value("seconds_since_frame", 0.0),
                    labels);
        metrics.add("layer_unread_seconds", "Time for which its client has left an event unread.",
                    layer.value("seconds_unread", 0.0), labels);
        metrics.add("layer_ram_bytes", "What it takes of the chip's RAM_G.", layer.at("ram_bytes"), labels);
        metrics.add("layer_list_words", "What it takes of the display list.", layer.at("list_words"), labels);
    }
}

void add_status(Metrics& metrics, const nlohmann::json& status)
{
    metrics.add("info", "What drives the panel.", 1,
                label("version", status.value("version", "")) + label("chip", status.value("chip", "")) +
                    label("panel", status.value("panel", "")));
    metrics.add_states("health", "Whether the chip works.", status.at("health"), {"ok", "degraded", "failed"});
    metrics.add_states("power_state", "The panel's power state.", status.at("power"),
                       {"on", "blank", "standby", "sleep", "off"});
    metrics.add("brightness_ratio", "The user's own brightness.", status.value("brightness", 0.0) / 100);
    metrics.add("effective_brightness_ratio", "The brightness after limits, idling and the schedule.",
                status.value("effective_brightness", 0.0) / 100);
    metrics.add("memory_bytes", "Host memory held for clients.", status.at("memory_bytes"));
    if (const auto age = status.value("seconds_since_touch", nlohmann::json()); !age.is_null()) {
        metrics.add("touch_age_seconds", "Time since the last touch.", age);
    }
    metrics.add("keyboards", "Keyboards and scanners that are being read.",
                static_cast<double>(status.value("/keyboard/devices"_json_pointer, nlohmann::json()).size()));
    for (const auto& [name, count] : status.at("counters").items()) {
        metrics.add(name + "_total", "The status's counters." + name + ", since eved started.", count);
    }
    add_layers(metrics, status.at("layers"));
}

} // namespace

void print_metrics(const std::string& display)
{
    Metrics metrics(display);
    bool is_up = true;
    try {
        add_status(metrics, nlohmann::json::parse(ask_status()));
    } catch (const eved::Error& error) {
        fmt::print(stderr, "evectl: {}\n", eve::printable(error.what()));
        is_up = false;
    }
    metrics.add("up", "Whether eved answers.", is_up ? 1 : 0);
    metrics.print();
}

} // namespace evectl
