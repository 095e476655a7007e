// What callers of Display1, Backlight1 and Power1 can change.
#include "common/text_file.hpp"
#include "daemon/service/dbus/dbus_service.hpp"
#include "protocol/eve/backlight.hpp"
#include "protocol/wire/dbus_names.hpp"

#include <fmt/format.h>

namespace eve {
namespace {

constexpr std::size_t max_reason_bytes = 200;
constexpr std::size_t max_holders = 256;
constexpr std::ptrdiff_t max_named_limits = 128;
constexpr std::ptrdiff_t max_named_limits_per_user = 32;

int refuse_argument(sd_bus_error* error, const std::string& message)
{
    return sd_bus_error_set(error, SD_BUS_ERROR_INVALID_ARGS, message.c_str());
}

int refuse_percent(sd_bus_error* error, std::uint32_t percent)
{
    return refuse_argument(error, fmt::format("brightness goes from 0 to {}, not {}", full_brightness, percent));
}

int refuse_release(sd_bus_error* error)
{
    return sd_bus_error_set(error, dbus::not_held, "this connection holds none; only its holder can release one");
}

std::string sender_of(sd_bus_message* call)
{
    const char* sender = sd_bus_message_get_sender(call);
    return sender ? sender : "";
}

int reply_with_array(sd_bus_message* call, const char* signature, const std::function<void(sd_bus_message*)>& fill)
{
    sd_bus_message* reply = nullptr;
    if (const int result = sd_bus_message_new_method_return(call, &reply); result < 0) {
        return result;
    }
    const CHandle<sd_bus_message, sd_bus_message_unref> owner(reply);
    sd_bus_message_open_container(reply, 'a', signature);
    fill(reply);
    sd_bus_message_close_container(reply);
    return sd_bus_send(nullptr, reply, nullptr);
}

} // namespace

// sd-bus has checked each call's signature, so reading its arguments cannot fail.

int DbusService::set_brightness(sd_bus* /*bus*/, const char* /*path*/, const char* /*interface*/, const char* /*name*/,
                                sd_bus_message* value, void* self, sd_bus_error* error)
{
    std::uint32_t percent = 0;
    sd_bus_message_read(value, "u", &percent);
    if (percent > full_brightness) {
        return refuse_percent(error, percent);
    }
    static_cast<DbusService*>(self)->display_.power().change([&](PowerPolicy& policy) { policy.brightness = percent; });
    return 1;
}

Task DbusService::replying_to(sd_bus_message* call) const
{
    const std::shared_ptr<sd_bus_message> pending(sd_bus_message_ref(call), sd_bus_message_unref);
    return [pending, weak = std::weak_ptr(connection_)] {
        if (const auto connection = weak.lock()) {
            sd_bus_reply_method_return(pending.get(), "");
            connection->flush_soon();
        }
    };
}

int DbusService::set_rotation(sd_bus_message* call, sd_bus_error* error)
{
    std::uint32_t degrees = 0;
    sd_bus_message_read(call, "u", &degrees);
    const auto chip = display_.chip();
    const bool is_ft80x = chip && chip->model->ft80x();
    if (degrees >= 360 || degrees % (is_ft80x ? 180 : 90) != 0) {
        return refuse_argument(error, fmt::format("the rotation is {} degrees, not {}",
                                                  is_ft80x ? "on an FT80x 0 or 180" : "0, 90, 180 or 270", degrees));
    }
    display_.rotate(static_cast<int>(degrees));
    display_.power().change([](PowerPolicy&) {}, replying_to(call));
    return 1;
}

int DbusService::arrange(sd_bus_message* call, sd_bus_error* error)
try {
    const char* name = "";
    sd_bus_message_read(call, "s", &name);
    using enum wire::Arrangement;
    const std::string_view method = sd_bus_message_get_member(call);
    const wire::Arrangement unless_raised = method == "HideLayer" ? hide : show;
    display_.arrange(method == "RaiseLayer" ? raise : unless_raised, name);
    return sd_bus_reply_method_return(call, "");
} catch (const Refusal& refusal) {
    return refuse_argument(error, refusal.what());
}

int DbusService::step(sd_bus_message* call, sd_bus_error* /*error*/)
{
    std::int32_t change = 0;
    sd_bus_message_read(call, "i", &change);
    display_.power().change([&](PowerPolicy& policy) {
        // Stepping down stops short of dark, where nobody could find the button to step up.
        policy.brightness = static_cast<std::uint32_t>(std::clamp<std::int64_t>(
            std::int64_t{policy.brightness} + change, std::min(policy.brightness, 1U), full_brightness));
    });
    return sd_bus_reply_method_return(call, "u", display_.power().policy().brightness);
}

int DbusService::watch_holder(sd_bus_message* call, std::string_view why, sd_bus_error* error)
{
    const std::string name = sender_of(call);
    if (why.size() > max_reason_bytes) {
        return refuse_argument(error,
                               fmt::format("the reason has {} bytes; keep it to {}", why.size(), max_reason_bytes));
    }
    if (holders_.contains(name)) {
        return 0;
    }
    if (holders_.size() == max_holders) {
        return sd_bus_error_setf(error, SD_BUS_ERROR_LIMITS_EXCEEDED,
                                 "%zu connections hold limits or inhibitors already", max_holders);
    }
    holders_.try_emplace(name, call, [this, name] { drop_holder(name); });
    return 0;
}

void DbusService::drop_holder(const std::string& name)
{
    holders_.erase(name);
    display_.power().change([&](PowerPolicy& policy) {
        policy.limits.erase(name);
        if (policy.inhibitors.erase(name) > 0) {
            policy.last_activity = Clock::now();
        }
    });
}

int DbusService::limit(sd_bus_message* call, sd_bus_error* error)
{
    std::uint32_t percent = 0;
    const char* why = "";
    sd_bus_message_read(call, "us", &percent, &why);
    if (const int result = percent > full_brightness ? refuse_percent(error, percent) : watch_holder(call, why, error);
        result < 0) {
        return result;
    }
    display_.power().change([&](PowerPolicy& policy) { policy.set_limit(sender_of(call), {percent, printable(why)}); });
    return sd_bus_reply_method_return(call, "");
}

int DbusService::release_limit(sd_bus_message* call, sd_bus_error* error)
{
    if (!display_.power().policy().limits.contains(sender_of(call))) {
        return refuse_release(error);
    }
    display_.power().change([&](PowerPolicy& policy) { policy.limits.erase(sender_of(call)); });
    return sd_bus_reply_method_return(call, "");
}

int DbusService::list_limits(sd_bus_message* call, sd_bus_error* /*error*/)
{
    return reply_with_array(call, "(ssu)", [&](sd_bus_message* reply) {
        for (const auto& [holder, held] : display_.power().policy().limits) {
            sd_bus_message_append(reply, "(ssu)", holder.c_str(), held.why.c_str(), held.percent);
        }
    });
}

// sd_bus_query_sender_creds() would wait for the bus.
int DbusService::identify_caller(sd_bus_message* call, sd_bus_error* /*error*/)
{
    const auto on_answer = [](sd_bus_message* answer, void* asked, sd_bus_error*) {
        const auto& [service, pending, slot] = *static_cast<Question*>(asked);
        if (std::uint32_t caller = 0; sd_bus_message_read(answer, "u", &caller) > 0) {
            service->change_named_limit(pending.get(), caller);
        } else {
            sd_bus_reply_method_errorf(pending.get(), SD_BUS_ERROR_FAILED, "the bus does not say who is calling");
        }
        service->questions_.remove_if([asked](const Question& each) { return &each == asked; });
        return 0;
    };
    Question& question = questions_.emplace_back(this);
    question.call.reset(sd_bus_message_ref(call));
    constexpr const char* the_bus = "org.freedesktop.DBus";
    sd_bus_slot* slot = nullptr;
    const int result =
        sd_bus_call_method_async(sd_bus_message_get_bus(call), &slot, the_bus, "/org/freedesktop/DBus", the_bus,
                                 "GetConnectionUnixUser", on_answer, &question, "s", sender_of(call).c_str());
    question.slot.reset(slot);
    if (result < 0) {
        questions_.pop_back();
    }
    return result < 0 ? result : 1;
}

void DbusService::change_named_limit(sd_bus_message* call, uid_t caller)
{
    const char* given_name = "";
    const char* why = "";
    std::uint32_t percent = 0;
    std::uint32_t seconds = 0;
    sd_bus_message_read(call, "s", &given_name);
    const bool sets = sd_bus_message_has_signature(call, "suus") > 0;
    if (sets) {
        sd_bus_message_read(call, "uus", &percent, &seconds, &why);
    }
    const std::string name = given_name;
    const auto& limits = display_.power().policy().limits;
    const auto old = limits.find(name);
    const auto named = limits | std::views::values | std::views::transform(&PowerPolicy::Limit::owner);
    sd_bus_error error{};
    // The names of connections start with a colon.
    if (name.empty() || name.size() > wire::max_name_bytes || name[0] == ':' || name != printable(name) ||
        std::string_view(why).size() > max_reason_bytes) {
        refuse_argument(&error, fmt::format("a limit's name is a line of 1 to {} bytes that does not start with a "
                                            "colon, and its reason has up to {}",
                                            wire::max_name_bytes, max_reason_bytes));
    } else if (percent > full_brightness) {
        refuse_percent(&error, percent);
    } else if (old != limits.end() && old->second.owner != caller && caller != 0) {
        sd_bus_error_setf(&error, dbus::not_held,
                          "the limit \"%s\" belongs to user %u; only that user and root "
                          "can change it",
                          given_name, old->second.owner.value_or(0));
    } else if (sets && old == limits.end() &&
               (std::ranges::count(named, std::optional(caller)) >= max_named_limits_per_user ||
                std::ranges::count_if(named, &std::optional<uid_t>::has_value) >= max_named_limits)) {
        sd_bus_error_setf(&error, SD_BUS_ERROR_LIMITS_EXCEEDED,
                          "there can be %td named limits, and %td of one user; "
                          "release one first",
                          max_named_limits, max_named_limits_per_user);
    } else {
        display_.power().change([&](PowerPolicy& policy) {
            policy.limits.erase(name);
            if (sets) {
                policy.set_limit(
                    name, {percent, printable(why), caller, seconds == 0 ? no_deadline : Clock::now() + seconds * 1s});
            }
        });
    }
    error.name ? sd_bus_reply_method_error(call, &error) : sd_bus_reply_method_return(call, "");
    sd_bus_error_free(&error);
}

int DbusService::list_named_limits(sd_bus_message* call, sd_bus_error* /*error*/)
{
    return reply_with_array(call, "(suusu)", [&](sd_bus_message* reply) {
        for (const auto& [name, held] : display_.power().policy().limits) {
            if (held.owner) {
                sd_bus_message_append(reply, "(suusu)", name.c_str(), held.percent, held.seconds_left(Clock::now()),
                                      held.why.c_str(), *held.owner);
            }
        }
    });
}

int DbusService::set_state(sd_bus_message* call, sd_bus_error* error)
{
    const char* name = "";
    sd_bus_message_read(call, "s", &name);
    const auto state = parse_power_state(name);
    if (!state) {
        return refuse_argument(error, fmt::format("\"{}\" is no power state; use one of {}",
                                                  printable(std::string_view(name).substr(0, 40)),
                                                  fmt::join(power_state_names, ", ")));
    }
    display_.power().change([&](PowerPolicy& policy) { policy.request(*state, Clock::now()); }, replying_to(call));
    return 1;
}

int DbusService::inhibit(sd_bus_message* call, sd_bus_error* error)
{
    const char* why = "";
    sd_bus_message_read(call, "s", &why);
    if (const int result = watch_holder(call, why, error); result < 0) {
        return result;
    }
    display_.power().change([&](PowerPolicy& policy) { policy.inhibitors[sender_of(call)] = printable(why); });
    return sd_bus_reply_method_return(call, "");
}

int DbusService::release_inhibitor(sd_bus_message* call, sd_bus_error* error)
{
    if (!display_.power().policy().inhibitors.contains(sender_of(call))) {
        return refuse_release(error);
    }
    display_.power().change([&](PowerPolicy& policy) {
        policy.inhibitors.erase(sender_of(call));
        policy.last_activity = Clock::now();
    });
    return sd_bus_reply_method_return(call, "");
}

int DbusService::list_inhibitors(sd_bus_message* call, sd_bus_error* /*error*/)
{
    return reply_with_array(call, "(ss)", [&](sd_bus_message* reply) {
        for (const auto& [holder, why] : display_.power().policy().inhibitors) {
            sd_bus_message_append(reply, "(ss)", holder.c_str(), why.c_str());
        }
    });
}

} // namespace eve
