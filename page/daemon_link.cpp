#include "page/daemon_link.hpp"

#include "clients/evectl/key_layout.hpp"
#include "common/c_handle.hpp"
#include "common/fd.hpp"
#include "protocol/wire/dbus_names.hpp"

#include <fmt/core.h>
#include <linux/input-event-codes.h>
#include <nlohmann/json.hpp>
#include <ranges>
#include <systemd/sd-bus.h>

namespace eve::page {
namespace {

using Json = nlohmann::json;

constexpr Duration report_interval = 500ms;
// A click can be over before a program that looks once a frame has seen it.
constexpr Duration shortest_press = 80ms;
constexpr std::size_t most_inputs_waiting = 1024;

// Without the counters, so that a still panel sends nothing.
Json only(const Json& object, std::initializer_list<const char*> keys)
{
    Json part = Json::object();
    for (const char* key : keys) {
        part[key] = object.value(key, Json());
    }
    return part;
}

// Of a finger's moves, and of a slider's, only the last matters.
bool replaces(const Input& newer, const Input& older, const Input& before_older)
{
    const auto moves = [&](const Input& input) {
        const auto* finger = std::get_if<Finger>(&input);
        return finger && finger->is_down && finger->number == std::get<Finger>(newer).number;
    };
    return std::holds_alternative<Finger>(newer)
               ? moves(newer) && moves(older) && moves(before_older)
               : std::holds_alternative<Brightness>(newer) && std::holds_alternative<Brightness>(older);
}

// The letter that a US keyboard has there.
std::optional<char> us_letter(int key)
{
    for (const auto& [first, letters] :
         {std::pair<int, std::string_view>{KEY_Q, "qwertyuiop"}, {KEY_A, "asdfghjkl"}, {KEY_Z, "zxcvbnm"}}) {
        if (key >= first && key < first + std::ssize(letters)) {
            return letters[key - first];
        }
    }
    return std::nullopt;
}

// The page names a letter by its place on a US keyboard, and Ctrl+A must not become Ctrl+Q in a French layout.
int in_layout(int key, eved::Layer& connection)
{
    const std::optional<char> letter = us_letter(key);
    if (!letter) {
        return key;
    }
    const auto keymap = evectl::keymap_of(evectl::layout_names(connection));
    for (int place = KEY_1; keymap && place <= KEY_102ND; ++place) {
        if (evectl::keysym_of(keymap.get(), place) == static_cast<xkb_keysym_t>(*letter)) {
            return place;
        }
    }
    return key;
}

// `call` gets the bus and a place for its error.
void on_bus(const DaemonAddress& address, const std::function<int(sd_bus*, sd_bus_error*)>& call)
{
    sd_bus* bus = nullptr;
    int result = address.is_on_session_bus ? sd_bus_open_user(&bus) : sd_bus_open_system(&bus);
    const CHandle<sd_bus, sd_bus_flush_close_unref> owner(bus);
    sd_bus_error error{};
    const CHandle<sd_bus_error, sd_bus_error_free> error_owner(&error);
    result = result < 0 ? result : call(bus, &error);
    if (result >= 0) {
        return;
    }
    const std::string cause = error.message ? error.message : error_text(-result);
    throw std::runtime_error(sd_bus_error_has_name(&error, SD_BUS_ERROR_INVALID_ARGS)
                                 ? cause
                                 : fmt::format("cannot reach eved on the {} D-Bus: {}; check its dbus.bus",
                                               address.is_on_session_bus ? "session" : "system", cause));
}

} // namespace

DaemonLink::DaemonLink(Server& server, DaemonAddress address)
    : server_(server), address_(std::move(address)), thread_(std::bind_front(&DaemonLink::run, this))
{
}

void DaemonLink::take_input(const Input& input)
{
    const std::scoped_lock lock(mutex_);
    const auto* finger = std::get_if<Finger>(&input);
    if (inputs_.size() >= 2 && replaces(input, inputs_.back(), inputs_[inputs_.size() - 2])) {
        inputs_.back() = input;
    } else if (inputs_.size() < most_inputs_waiting ||
               (finger && !finger->is_down && inputs_.size() < 2 * most_inputs_waiting)) {
        inputs_.push_back(input);
    }
    wake_.notify_one();
}

void DaemonLink::demand_changed()
{
    const std::scoped_lock lock(mutex_);
    if (const bool is_watched = server_.demand() != Demand::no_viewer; is_watched != is_watched_) {
        is_watched_ = is_watched;
        wake_.notify_one();
    }
}

void DaemonLink::run(const std::stop_token& stop)
{
    server_.tell("refusal", "{}");
    std::unique_lock lock(mutex_);
    for (Time next_report; !stop.stop_requested();) {
        if (!inputs_.empty() && (!is_watched_ || Clock::now() < next_report)) {
            const Input input = std::move(inputs_.front());
            inputs_.pop_front();
            lock.unlock();
            try_to_carry_out(input);
            if (std::holds_alternative<Brightness>(input) || std::holds_alternative<Power>(input)) {
                next_report = {};
            }
            lock.lock();
        } else if (!is_watched_) {
            injection_.reset();
            server_.tell("eved", "null");
            wake_.wait(lock, stop, [this] { return is_watched_ || !inputs_.empty(); });
            next_report = {};
        } else if (Clock::now() >= next_report) {
            lock.unlock();
            report();
            next_report = Clock::now() + report_interval;
            lock.lock();
        } else {
            wake_.wait_until(lock, stop, next_report, [this] { return !is_watched_ || !inputs_.empty(); });
        }
    }
}

evectl::Injection& DaemonLink::injection()
{
    return injection_ ? *injection_ : injection_.emplace("live page");
}

void DaemonLink::report()
{
    Json news;
    try {
        eved::Layer& connection = injection().connection();
        const Json status = Json::parse(connection.status());
        news = only(status, {"problem", "chip", "panel", "width", "height", "rotation", "power", "brightness",
                             "effective_brightness", "dark_by", "dimmed_by"});
        news.update(
            {{"list_words", list_words}, {"ram_bytes", connection.display().ram_bytes}, {"layers", Json::array()}});
        for (const Json& layer : status.at("layers")) {
            news["layers"].push_back(only(layer, {"name", "x", "y", "width", "height", "z", "visibility", "covered",
                                                  "has_keys", "health", "note", "content", "list_words", "ram_bytes"}));
        }
    } catch (const eved::Error& error) {
        injection_.reset();
        news = {{"problem", error.what()}};
    }
    server_.tell("eved", news.dump(-1, ' ', false, Json::error_handler_t::replace));
}

void DaemonLink::try_to_carry_out(const Input& input)
try {
    std::visit([this](const auto& each) { carry_out(each); }, input);
} catch (const std::runtime_error& error) {
    // The count makes the same refusal news again.
    server_.tell("refusal", fmt::format(R"({{"count":{},"text":{}}})", ++refusals_, json_string(error.what())));
}

void DaemonLink::carry_out(const Finger& finger)
{
    using enum wire::Phase;
    if (finger.is_down) {
        const bool is_new = fingers_.try_emplace(finger.number, Clock::now()).second;
        injection().touch(is_new ? down : move, finger.number, finger.x, finger.y);
    } else if (const auto held = fingers_.extract(finger.number)) {
        std::this_thread::sleep_until(held.mapped() + shortest_press);
        injection().touch(finger.is_cancelled ? cancel : up, finger.number, 0, 0);
    }
}

void DaemonLink::carry_out(const Chord& chord)
try {
    std::vector<int> keys = chord.keys;
    keys.back() = in_layout(keys.back(), injection().connection());
    for (const int key : keys) {
        injection().key(key, true);
    }
    for (const int key : keys | std::views::reverse) {
        injection().key(key, false);
    }
} catch (const eved::Error&) {
    // That releases the keys which did go down.
    injection_.reset();
    throw;
}

void DaemonLink::carry_out(const Text& text)
{
    injection().type(text.utf8);
}

void DaemonLink::carry_out(const Brightness& brightness)
{
    on_bus(address_, [&](sd_bus* bus, sd_bus_error* error) {
        return sd_bus_set_property(bus, address_.bus_name.c_str(), dbus::object, dbus::backlight_interface,
                                   "Brightness", error, "u", brightness.percent);
    });
}

void DaemonLink::carry_out(const Power& power)
{
    on_bus(address_, [&](sd_bus* bus, sd_bus_error* error) {
        return sd_bus_call_method(bus, address_.bus_name.c_str(), dbus::object, dbus::power_interface, "SetState",
                                  error, nullptr, "s", power.state.c_str());
    });
}

} // namespace eve::page
