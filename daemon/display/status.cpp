// The answer to a status request.
#include "common/text_file.hpp"
#include "common/version.hpp"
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
        {"check_bytes", bus.counters().check_bytes.load()},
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

double seconds_in(Duration time)
{
    return static_cast<double>(std::chrono::ceil<std::chrono::milliseconds>(time).count()) / 1000;
}

Json describe(const Layer& layer, bool has_keys)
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
        {"z", layer.z()},
        {"input", input_modes.at(static_cast<std::size_t>(placement.input))},
        {"visibility", visibilities.at(static_cast<std::size_t>(layer.visibility))},
        {"covered", layer.is_covered()},
        {"has_keys", has_keys},
        {"seconds_since_frame", seconds_in(Clock::now() - layer.content.drawn_at)},
        {"seconds_unread", layer.owner.unread_for ? seconds_in(layer.owner.unread_for()) : 0},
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
    const Time now = Clock::now();
    Json layers = Json::array();
    for (const Layer& layer : scene_.layers()) {
        if (layer.content.is_drawn()) {
            layers.push_back(describe(layer, layer.id == scene_.key_focus()));
        }
    }
    Json limits = Json::array();
    for (const auto& [holder, limit] : power_.policy().limits) {
        limits.push_back({{"holder", holder}, {"why", limit.why}, {"percent", limit.percent}});
        if (limit.owner) {
            limits.back()["uid"] = *limit.owner;
        }
        if (limit.until != no_deadline) {
            limits.back()["seconds_left"] = limit.seconds_left(now);
        }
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
        {"seconds_since_touch", touch_.last_touch() ? Json(seconds_in(now - *touch_.last_touch())) : Json()},
        {"keyboard",
         {{"devices", keys_.device_names()},
          {"layout", printable(config_.keyboard.names.layout)},
          {"variant", printable(config_.keyboard.names.variant)},
          {"options", printable(config_.keyboard.names.options)}}},
        {"power", name_of(power_.state())},
        {"dark_by", power_.policy().cause_of_state(now)},
        {"brightness", power_.policy().brightness},
        {"effective_brightness", power_.level()},
        {"dimmed_by", power_.policy().cause_of_level(now)},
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
