// The object /org/eved/Display1. docs/dbus.md describes it.
#pragma once

#include "daemon/service/dbus_connection.hpp"
#include "daemon/service/display.hpp"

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
    static int set_state(sd_bus_message* call, void* self, sd_bus_error* error);

    Display& display_;
    std::vector<Value> announced_;
    std::shared_ptr<DbusConnection> connection_;
};

} // namespace eve
