// The commands that go over D-Bus.
#include "clients/evectl/commands.hpp"
#include "common/c_handle.hpp"
#include "common/fd.hpp"
#include "common/text_file.hpp"
#include "daemon/doctor/doctor.hpp"
#include "protocol/wire/dbus_names.hpp"

#include <charconv>
#include <fmt/core.h>
#include <functional>
#include <systemd/sd-bus.h>

namespace evectl {
namespace {

using namespace eve::dbus;

class Daemon {
public:
    explicit Daemon(const DbusTarget& target) : session_bus_(target.session_bus), name_(target.display.bus_name())
    {
        sd_bus* bus = nullptr;
        check(session_bus_ ? sd_bus_open_user(&bus) : sd_bus_open_system(&bus));
        bus_.reset(bus);
    }
    Daemon(const Daemon&) = delete;
    Daemon& operator=(const Daemon&) = delete;
    ~Daemon() { sd_bus_error_free(&error_); }

    std::uint32_t number(const char* interface, const char* property)
    {
        std::uint32_t value = 0;
        check(
            sd_bus_get_property_trivial(bus_.get(), name_.c_str(), object, interface, property, &error_, 'u', &value));
        return value;
    }

    void set_percent(const char* interface, const char* property, std::uint32_t percent)
    {
        check(sd_bus_set_property(bus_.get(), name_.c_str(), object, interface, property, &error_, "u", percent));
    }

    template <typename... Arguments>
    void call(const char* interface, const char* method, const char* signature, Arguments... arguments)
    {
        check(sd_bus_call_method(bus_.get(), name_.c_str(), object, interface, method, &error_, nullptr, signature,
                                 arguments...));
    }

    // What a connection holds ends with eved, so this takes it again whenever eved comes back. If there is
    // `has_changed`, that is asked twice a second.
    [[noreturn]] void hold(const std::function<void()>& take, const std::function<bool()>& has_changed = nullptr)
    {
        enum class State { to_take, held, eved_is_away } state = State::to_take;
        const auto owner_changed = [](sd_bus_message* signal, void* flag, sd_bus_error*) {
            const char* name = "";
            const char* old_owner = "";
            const char* new_owner = "";
            sd_bus_message_read(signal, "sss", &name, &old_owner, &new_owner);
            *static_cast<State*>(flag) = *new_owner != '\0' ? State::to_take : State::eved_is_away;
            return 0;
        };
        const std::string match =
            fmt::format("type='signal',sender='org.freedesktop.DBus',member='NameOwnerChanged',arg0='{}'", name_);
        check(sd_bus_add_match(bus_.get(), nullptr, match.c_str(), owner_changed, &state));
        for (bool is_first = true;; is_first = false) {
            const bool is_news = has_changed && has_changed() && state == State::held;
            try {
                if (state == State::to_take || is_news) {
                    take();
                }
                if (state == State::to_take) {
                    state = State::held;
                    fmt::print("held\n");
                    std::fflush(stdout);
                }
            } catch (const std::runtime_error&) {
                // eved has gone again, of which a signal is about to tell.
                if (is_first) {
                    throw;
                }
                sd_bus_error_free(&error_);
            }
            const int processed = sd_bus_process(bus_.get(), nullptr);
            check(processed == 0 ? sd_bus_wait(bus_.get(), has_changed ? 500'000 : UINT64_MAX) : processed);
        }
    }

    std::string power_state()
    {
        char* state = nullptr;
        check(sd_bus_get_property_string(bus_.get(), name_.c_str(), object, power_interface, "State", &error_, &state));
        return eve::CHandle<char, std::free>(state).get();
    }

private:
    void check(int result) const
    {
        if (result >= 0) {
            return;
        }
        const std::string cause = error_.message ? error_.message : eve::error_text(-result);
        if (sd_bus_error_has_names(&error_, SD_BUS_ERROR_INVALID_ARGS, SD_BUS_ERROR_LIMITS_EXCEEDED, not_configured,
                                   not_held)) {
            throw std::runtime_error(cause);
        }
        if (sd_bus_error_has_name(&error_, SD_BUS_ERROR_ACCESS_DENIED)) {
            throw std::runtime_error("D-Bus denied access; add this user to group eved");
        }
        throw std::runtime_error(fmt::format("cannot reach eved on the {} bus: {}; start eved, or {} --session",
                                             session_bus_ ? "session" : "system", cause,
                                             session_bus_ ? "drop" : "use"));
    }

    bool session_bus_;
    std::string name_;
    eve::CHandle<sd_bus, sd_bus_flush_close_unref> bus_;
    sd_bus_error error_{};
};

std::uint16_t parse_percent(std::string_view text, std::string_view what = "brightness")
{
    std::uint16_t value = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
    if (const std::string_view unit = eve::trim({end, text.end()});
        error != std::errc{} || !(unit.empty() || unit == "%")) {
        throw std::runtime_error(fmt::format("\"{}\" is no {}; give a whole number from 0 to 100", text, what));
    }
    return value;
}

} // namespace

void backlight(const DbusTarget& target, const std::optional<std::string>& percent)
{
    if (!percent) {
        fmt::print("{}\n", Daemon(target).number(backlight_interface, "Brightness"));
        return;
    }
    const std::string_view text = eve::trim(*percent);
    if (text.starts_with('+') || text.starts_with('-')) {
        const int size = parse_percent(text.substr(1));
        Daemon(target).call(backlight_interface, "Step", "i", text[0] == '+' ? size : -size);
    } else {
        Daemon(target).set_percent(backlight_interface, "Brightness", parse_percent(text));
    }
}

void volume(const DbusTarget& target, const std::optional<std::string>& percent)
{
    if (percent) {
        Daemon(target).set_percent(audio_interface, "Volume", parse_percent(eve::trim(*percent), "volume"));
    } else {
        fmt::print("{}\n", Daemon(target).number(audio_interface, "Volume"));
    }
}

void hold_limit(const DbusTarget& target, const std::string& percent, const std::string& why)
{
    const std::uint32_t level = parse_percent(percent);
    Daemon daemon(target);
    daemon.hold([&] { daemon.call(backlight_interface, "Limit", "us", level, eve::printable(why).c_str()); });
}

void set_named_limit(const DbusTarget& target, const std::string& name, const std::string& percent,
                     const std::optional<std::string>& time, const std::string& why)
{
    const std::uint32_t level = parse_percent(eve::trim(percent));
    const eve::Duration duration =
        eve::doctor::parse_time(time.value_or("never"), std::chrono::days(366)).value_or(eve::Duration());
    if (time && duration == eve::Duration()) {
        throw std::runtime_error(
            fmt::format("--for \"{}\" is not a time above 0 and up to 366 days, such as 90s, 5min or 2h", *time));
    }
    const auto seconds = static_cast<std::uint32_t>(std::chrono::ceil<std::chrono::seconds>(duration).count());
    Daemon(target).call(backlight_interface, "SetNamedLimit", "suus", eve::printable(name).c_str(), level, seconds,
                        eve::printable(why).c_str());
}

void release_named_limit(const DbusTarget& target, const std::string& name)
{
    Daemon(target).call(backlight_interface, "ReleaseNamedLimit", "s", eve::printable(name).c_str());
}

std::shared_ptr<void> take_inhibitor(const DbusTarget& target, const std::string& why)
{
    const auto daemon = std::make_shared<Daemon>(target);
    daemon->call(power_interface, "Inhibit", "s", why.c_str());
    return daemon;
}

void hold_changing_limit(const DbusTarget& target, const char* why, const std::function<std::uint32_t()>& percent)
{
    Daemon daemon(target);
    std::uint32_t level = 0;
    daemon.hold([&] { daemon.call(backlight_interface, "Limit", "us", level, why); },
                [&] {
                    const std::uint32_t before = std::exchange(level, percent());
                    return level != before;
                });
}

void hold_inhibitor(const DbusTarget& target, const std::string& why)
{
    Daemon daemon(target);
    daemon.hold([&] { daemon.call(power_interface, "Inhibit", "s", eve::printable(why).c_str()); });
}

void rotation(const DbusTarget& target, std::optional<unsigned> degrees)
{
    if (degrees) {
        Daemon(target).call(display_interface, "SetRotation", "u", *degrees);
    } else {
        fmt::print("{}\n", Daemon(target).number(display_interface, "Rotation"));
    }
}

void power(const DbusTarget& target, const std::optional<std::string>& state)
{
    if (state) {
        Daemon(target).call(power_interface, "SetState", "s",
                            eve::printable(eve::lower_case(eve::trim(*state))).c_str());
    } else {
        fmt::print("{}\n", Daemon(target).power_state());
    }
}

} // namespace evectl
