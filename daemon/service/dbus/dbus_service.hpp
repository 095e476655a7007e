// The object /org/eved/Display1. docs/dbus.md describes it.
#pragma once

#include "daemon/display/display.hpp"
#include "daemon/service/dbus/dbus_devices.hpp"
#include "daemon/service/dbus/logind.hpp"

#include "daemon/service/dbus/caller_watch.hpp"
#include <list>
#include <variant>

namespace eve {

class DbusService {
public:
    DbusService(EventLoop& loop, bool session_bus, Display& display);

    // Sends PropertiesChanged for whatever differs from the last time.
    void announce_changes();

    using Value = std::variant<std::uint32_t, std::uint64_t, std::string>;

private:
    void add_objects(sd_bus* bus);
    static int get_property(sd_bus* bus, const char* path, const char* interface, const char* name,
                            sd_bus_message* reply, void* self, sd_bus_error* error);
    static int set_brightness(sd_bus* bus, const char* path, const char* interface, const char* name,
                              sd_bus_message* value, void* self, sd_bus_error* error);
    template <int (DbusService::*Method)(sd_bus_message*, sd_bus_error*)>
    static int dispatch(sd_bus_message* call, void* self, sd_bus_error* error)
    {
        return (static_cast<DbusService*>(self)->*Method)(call, error);
    }
    int set_rotation(sd_bus_message* call, sd_bus_error* error);
    int arrange(sd_bus_message* call, sd_bus_error* error);
    Task replying_to(sd_bus_message* call) const;
    int step(sd_bus_message* call, sd_bus_error* error);
    int limit(sd_bus_message* call, sd_bus_error* error);
    int release_limit(sd_bus_message* call, sd_bus_error* error);
    int list_limits(sd_bus_message* call, sd_bus_error* error);
    // For SetNamedLimit and ReleaseNamedLimit: asks the bus who is calling, and goes on with change_named_limit().
    int identify_caller(sd_bus_message* call, sd_bus_error* error);
    void change_named_limit(sd_bus_message* call, uid_t caller);
    int list_named_limits(sd_bus_message* call, sd_bus_error* error);
    int set_state(sd_bus_message* call, sd_bus_error* error);
    int inhibit(sd_bus_message* call, sd_bus_error* error);
    int release_inhibitor(sd_bus_message* call, sd_bus_error* error);
    int list_inhibitors(sd_bus_message* call, sd_bus_error* error);
    int watch_holder(sd_bus_message* call, std::string_view why, sd_bus_error* error);
    void drop_holder(const std::string& name);

    Display& display_;
    std::map<std::string, CallerWatch> holders_; // by unique name
    struct Question {
        DbusService* service;
        CHandle<sd_bus_message, sd_bus_message_unref> call;
        CHandle<sd_bus_slot, sd_bus_slot_unref> slot;
    };
    std::list<Question> questions_; // to the bus, of who has made a call
    std::optional<LogindWatch> logind_;
    std::vector<Value> announced_;
    DbusDevices devices_;
    std::shared_ptr<DbusConnection> connection_;
};

} // namespace eve
