// The answer to a status request.
#include "common/text_file.hpp"
#include "daemon/display/display.hpp"

#include <nlohmann/json.hpp>

namespace eve {
namespace {

using Json = nlohmann::ordered_json;

std::string_view describe_content(const Layer& layer)
{
    constexpr std::array qualities{"pixels", "256-color pixels", "scaled pixels"};
    return layer.content.picture ? qualities.at(static_cast<std::size_t>(layer.content.picture->quality)) : "commands";
}

// The one part that later versions may change.
Json describe_for_bench(const Config& config, const BusThread& bus, const std::optional<Speeds>& speeds)
{
    const BusStamps& stamps = bus.stamps();
    Json bench{
        {"pid", getpid()},
        {"bus_hz", bus.counters().clock_hz.load() * config.chip.wiring.lanes},
        {"measured_bus_hz", bus.counters().measured_hz.load()},
        {"has_interrupt", !config.chip.wiring.interrupt.empty()},
        {"bus_wake_ups", bus.wake_ups()},
        {"first_byte_ns", stamps.first_byte.load().time_since_epoch() / 1ns},
        {"touch_interrupt_ns", stamps.touch_interrupt.load().time_since_epoch() / 1ns},
    };
    if (speeds) {
        bench["seconds"] = {{"command", speeds->command},
                            {"copied_byte", speeds->copied_byte},
                            {"unaligned_byte", speeds->unaligned_byte},
                            {"stream", speeds->stream},
                            {"inflated_byte", speeds->inflated_byte},
                            {"deflated_byte", speeds->deflated_byte},
                            {"jpeg_pixel", speeds->jpeg_pixel}};
    }
    return bench;
}

Json describe(const Layer& layer)
{
    constexpr std::array visibilities{"visible", "hidden", "suspended", "dark"};
    constexpr std::array input_modes{"shared", "pass", "exclusive"};
    constexpr std::array healths{"ok", "loading", "failed"};
    static const Frame nothing;
    const Frame& taken = layer.frame() && !layer.is_covered() ? *layer.frame() : nothing;
    const Placement& placement = layer.content.placement();
    return {
        {"name", layer.owner.name},
        {"pid", layer.owner.pid},
        {"x", placement.rect.x},
        {"y", placement.rect.y},
        {"width", placement.rect.width},
        {"height", placement.rect.height},
        {"z", layer.content.z},
        {"input", input_modes.at(static_cast<std::size_t>(placement.input))},
        {"visibility", visibilities.at(static_cast<std::size_t>(layer.visibility))},
        {"health", healths.at(static_cast<std::size_t>(layer.content.health))},
        {"note", layer.content.note},
        {"content", describe_content(layer)},
        {"list_words", taken.list_words},
        {"line_clocks", line_clocks(taken.list_words, taken.fill_ticks)},
        {"ram_bytes", taken.ram_bytes},
        {"late", layer.late_clocks > 0},
    };
}

} // namespace

std::string Display::status_json() const
{
    Json layers = Json::array();
    for (const Layer& layer : scene_.layers()) {
        if (layer.content.is_drawn()) {
            layers.push_back(describe(layer));
        }
    }
    Json limits = Json::array();
    for (const auto& [holder, limit] : power_.policy().limits) {
        limits.push_back({{"holder", holder}, {"why", limit.why}, {"percent", limit.percent}});
    }
    Json inhibitors = Json::array();
    for (const auto& [holder, why] : power_.policy().inhibitors) {
        inhibitors.push_back({{"holder", holder}, {"why", why}});
    }
    const Json status{
        {"version", EVED_VERSION},
        {"health", health()},
        {"problem", printable(trouble())},
        {"chip", chip_ ? chip_->model->name : ""},
        {"panel", config_.chip.panel.preset},
        {"width", screen().width},
        {"height", screen().height},
        {"rotation", config_.chip.panel.rotation},
        {"touch", touch_.type()},
        {"calibrated", touch_.is_calibrated()},
        {"unsaved_calibration", touch_.unsaved_calibration()},
        {"power", name_of(power_.state())},
        {"brightness", power_.policy().brightness},
        {"effective_brightness", power_.level()},
        {"volume", devices_.mixer().volume()},
        {"memory_bytes", memory_->used()},
        {"limits", limits},
        {"inhibitors", inhibitors},
        {"counters",
         {
             {"frames", counters_.frames},
             {"boots", counters_.boots},
             {"coprocessor_faults", counters_.coprocessor_faults},
             {"chip_failures", counters_.chip_failures},
             {"mended_errors", mended_errors()},
             {"underruns", bus_.counters().underruns.load()},
             {"touches", touch_.touches()},
             {"interrupts", bus_.counters().interrupts.load()},
             {"bus_calls", bus_.counters().calls.load()},
             {"bus_bytes", bus_.counters().bytes.load()},
         }},
        {"layers", layers},
        {"bench", describe_for_bench(config_, bus_, means_.measured)},
    };
    return status.dump();
}

} // namespace eve
