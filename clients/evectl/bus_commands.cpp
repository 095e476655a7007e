// The commands that go over D-Bus.
#include "clients/evectl/commands.hpp"
#include "protocol/c_handle.hpp"
#include "protocol/dbus_names.hpp"
#include "protocol/fd.hpp"
#include "protocol/text_file.hpp"

#include <charconv>
#include <fmt/core.h>
#include <systemd/sd-bus.h>

namespace evectl {
namespace {

using namespace eve::dbus;

class Daemon {
public:
    explicit Daemon(bool session_bus) : session_bus_(session_bus)
    {
        sd_bus* bus = nullptr;
        check(session_bus ? sd_bus_open_user(&bus) : sd_bus_open_system(&bus));
        bus_.reset(bus);
    }
    Daemon(const Daemon&) = delete;
    Daemon& operator=(const Daemon&) = delete;
    ~Daemon() { sd_bus_error_free(&error_); }

    std::uint32_t brightness()
    {
        std::uint32_t percent = 0;
        check(sd_bus_get_property_trivial(bus_.get(), service, object, backlight_interface, "Brightness", &error_, 'u',
                                          &percent));
        return percent;
    }

    void set_brightness(std::uint32_t percent)
    {
        check(
            sd_bus_set_property(bus_.get(), service, object, backlight_interface, "Brightness", &error_, "u", percent));
    }

    std::string power_state()
    {
        char* state = nullptr;
        check(sd_bus_get_property_string(bus_.get(), service, object, power_interface, "State", &error_, &state));
        return eve::CHandle<char, std::free>(state).get();
    }

    void set_power_state(const std::string& state)
    {
        check(sd_bus_call_method(bus_.get(), service, object, power_interface, "SetState", &error_, nullptr, "s",
                                 state.c_str()));
    }

private:
    void check(int result) const
    {
        if (result >= 0) {
            return;
        }
        const std::string cause = error_.message ? error_.message : eve::error_text(-result);
        if (sd_bus_error_has_name(&error_, SD_BUS_ERROR_INVALID_ARGS)) {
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
    eve::CHandle<sd_bus, sd_bus_flush_close_unref> bus_;
    sd_bus_error error_{};
};

} // namespace

void backlight(bool session_bus, const std::optional<std::string>& percent)
{
    if (!percent) {
        fmt::print("{}\n", Daemon(session_bus).brightness());
        return;
    }
    const std::string_view text = eve::trim(*percent);
    std::uint32_t value = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
    if (const std::string_view unit = eve::trim({end, text.end()});
        error != std::errc{} || !(unit.empty() || unit == "%")) {
        throw std::runtime_error(fmt::format("\"{}\" is no brightness; give a whole number from 0 to 100", text));
    }
    Daemon(session_bus).set_brightness(value);
}

void power(bool session_bus, const std::optional<std::string>& state)
{
    if (state) {
        Daemon(session_bus).set_power_state(eve::printable(eve::lower_case(eve::trim(*state))));
    } else {
        fmt::print("{}\n", Daemon(session_bus).power_state());
    }
}

} // namespace evectl
