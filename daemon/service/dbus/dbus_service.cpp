#include "daemon/service/dbus/dbus_service.hpp"

#include "common/text_file.hpp"
#include "common/version.hpp"
#include "protocol/wire/dbus_names.hpp"

namespace eve {
namespace {

using Value = DbusService::Value;

struct Property {
    const char* interface;
    const char* name;
    Value (*read)(const Display&);
};

Value number(int value)
{
    return static_cast<std::uint32_t>(value);
}

constexpr std::array properties{
    Property{dbus::display_interface, "Version", [](const Display&) -> Value { return EVED_VERSION; }},
    Property{dbus::display_interface, "Chip",
             [](const Display& d) -> Value { return std::string(d.chip() ? d.chip()->model->name : ""); }},
    Property{dbus::display_interface, "Panel", [](const Display& d) -> Value { return d.config().chip.panel.preset; }},
    Property{dbus::display_interface, "Width", [](const Display& d) { return number(d.screen().width); }},
    Property{dbus::display_interface, "Height", [](const Display& d) { return number(d.screen().height); }},
    Property{dbus::display_interface, "Rotation",
             [](const Display& d) { return number(d.config().chip.panel.rotation); }},
    Property{dbus::display_interface, "Touch", [](const Display& d) -> Value { return std::string(d.touch().type()); }},
    Property{dbus::display_interface, "Health", [](const Display& d) -> Value { return std::string(d.health()); }},
    Property{dbus::display_interface, "Problem", [](const Display& d) -> Value { return printable(d.trouble()); }},
    Property{dbus::display_interface, "Boots", [](const Display& d) -> Value { return d.counters().boots; }},
    Property{dbus::display_interface, "ChipFailures",
             [](const Display& d) -> Value { return d.counters().chip_failures; }},
    Property{dbus::display_interface, "CoprocessorFaults",
             [](const Display& d) -> Value { return d.counters().coprocessor_faults; }},
    Property{dbus::display_interface, "MendedErrors", [](const Display& d) -> Value { return d.mended_errors(); }},
    Property{dbus::backlight_interface, "Brightness",
             [](const Display& d) -> Value { return d.power().policy().brightness; }},
    Property{dbus::backlight_interface, "EffectiveBrightness",
             [](const Display& d) -> Value { return d.power().level(); }},
    Property{dbus::power_interface, "State",
             [](const Display& d) -> Value { return std::string(name_of(d.power().state())); }},
};

} // namespace

DbusService::DbusService(EventLoop& loop, bool session_bus, Display& display)
    : display_(display), devices_(display.devices(), connection_),
      connection_(std::make_shared<DbusConnection>(loop, session_bus, display.config().display.bus_name(),
                                                   [this](sd_bus* bus) { add_objects(bus); }))
{
    for (const Property& property : properties) {
        announced_.push_back(property.read(display));
    }
}

// The bus's policy decides who may call and set, so nothing here asks for a privilege.
void DbusService::add_objects(sd_bus* bus)
{
    devices_.add_objects(bus);
    logind_.reset();
    questions_.clear();
    if (!holders_.empty()) {
        display_.power().change(
            [now = Clock::now()](PowerPolicy& policy) { policy.expect_holders(policy.lowest_limit(now), now); });
    }
    while (!holders_.empty()) {
        drop_holder(std::string(holders_.begin()->first));
    }
    if (!bus) {
        return;
    }
    logind_.emplace(bus, display_.power());

    constexpr auto open = SD_BUS_VTABLE_UNPRIVILEGED;
    constexpr auto constant = SD_BUS_VTABLE_PROPERTY_CONST;
    constexpr auto changing = SD_BUS_VTABLE_PROPERTY_EMITS_CHANGE;
    static const auto display = std::to_array<sd_bus_vtable>({
        SD_BUS_VTABLE_START(0),
        SD_BUS_PROPERTY("Version", "s", get_property, 0, constant),
        SD_BUS_PROPERTY("Chip", "s", get_property, 0, changing),
        SD_BUS_PROPERTY("Panel", "s", get_property, 0, changing),
        SD_BUS_PROPERTY("Width", "u", get_property, 0, changing),
        SD_BUS_PROPERTY("Height", "u", get_property, 0, changing),
        SD_BUS_PROPERTY("Rotation", "u", get_property, 0, changing),
        SD_BUS_PROPERTY("Touch", "s", get_property, 0, changing),
        SD_BUS_PROPERTY("Health", "s", get_property, 0, changing),
        SD_BUS_PROPERTY("Problem", "s", get_property, 0, changing),
        SD_BUS_PROPERTY("Boots", "t", get_property, 0, changing),
        SD_BUS_PROPERTY("ChipFailures", "t", get_property, 0, changing),
        SD_BUS_PROPERTY("CoprocessorFaults", "t", get_property, 0, changing),
        SD_BUS_PROPERTY("MendedErrors", "t", get_property, 0, changing),
        SD_BUS_METHOD_WITH_NAMES("SetRotation", "u", SD_BUS_PARAM(degrees), "", , dispatch<&DbusService::set_rotation>,
                                 open),
        SD_BUS_METHOD_WITH_NAMES("RaiseLayer", "s", SD_BUS_PARAM(name), "", , dispatch<&DbusService::arrange>, open),
        SD_BUS_METHOD_WITH_NAMES("HideLayer", "s", SD_BUS_PARAM(name), "", , dispatch<&DbusService::arrange>, open),
        SD_BUS_METHOD_WITH_NAMES("ShowLayer", "s", SD_BUS_PARAM(name), "", , dispatch<&DbusService::arrange>, open),
        SD_BUS_VTABLE_END,
    });
    static const auto backlight = std::to_array<sd_bus_vtable>({
        SD_BUS_VTABLE_START(0),
        SD_BUS_WRITABLE_PROPERTY("Brightness", "u", get_property, set_brightness, 0, changing | open),
        SD_BUS_PROPERTY("EffectiveBrightness", "u", get_property, 0, changing),
        SD_BUS_METHOD_WITH_NAMES("Step", "i", SD_BUS_PARAM(change), "u", SD_BUS_PARAM(brightness),
                                 dispatch<&DbusService::step>, open),
        SD_BUS_METHOD_WITH_NAMES("Limit", "us", SD_BUS_PARAM(percent) SD_BUS_PARAM(why), "", ,
                                 dispatch<&DbusService::limit>, open),
        SD_BUS_METHOD("ReleaseLimit", "", "", dispatch<&DbusService::release_limit>, open),
        SD_BUS_METHOD_WITH_NAMES("ListLimits", "", , "a(ssu)", SD_BUS_PARAM(limits),
                                 dispatch<&DbusService::list_limits>, open),
        SD_BUS_METHOD_WITH_NAMES("SetNamedLimit", "suus",
                                 SD_BUS_PARAM(name) SD_BUS_PARAM(percent) SD_BUS_PARAM(seconds) SD_BUS_PARAM(why), "", ,
                                 dispatch<&DbusService::identify_caller>, open),
        SD_BUS_METHOD_WITH_NAMES("ReleaseNamedLimit", "s", SD_BUS_PARAM(name), "", ,
                                 dispatch<&DbusService::identify_caller>, open),
        SD_BUS_METHOD_WITH_NAMES("ListNamedLimits", "", , "a(suusu)", SD_BUS_PARAM(limits),
                                 dispatch<&DbusService::list_named_limits>, open),
        SD_BUS_VTABLE_END,
    });
    static const auto power = std::to_array<sd_bus_vtable>({
        SD_BUS_VTABLE_START(0),
        SD_BUS_PROPERTY("State", "s", get_property, 0, changing),
        SD_BUS_METHOD_WITH_NAMES("SetState", "s", SD_BUS_PARAM(state), "", , dispatch<&DbusService::set_state>, open),
        SD_BUS_METHOD_WITH_NAMES("Inhibit", "s", SD_BUS_PARAM(why), "", , dispatch<&DbusService::inhibit>, open),
        SD_BUS_METHOD("ReleaseInhibitor", "", "", dispatch<&DbusService::release_inhibitor>, open),
        SD_BUS_METHOD_WITH_NAMES("ListInhibitors", "", , "a(ss)", SD_BUS_PARAM(inhibitors),
                                 dispatch<&DbusService::list_inhibitors>, open),
        SD_BUS_VTABLE_END,
    });
    sd_bus_add_object_vtable(bus, nullptr, dbus::object, dbus::display_interface, display.data(), this);
    sd_bus_add_object_vtable(bus, nullptr, dbus::object, dbus::backlight_interface, backlight.data(), this);
    sd_bus_add_object_vtable(bus, nullptr, dbus::object, dbus::power_interface, power.data(), this);
}

void DbusService::announce_changes()
{
    devices_.announce_changes();
    for (std::size_t i = 0; i < properties.size(); ++i) {
        const Property& property = properties.at(i);
        const Value value = property.read(display_);
        if (connection_->get() != nullptr && std::exchange(announced_[i], value) != value) {
            sd_bus_emit_properties_changed(connection_->get(), dbus::object, property.interface, property.name,
                                           nullptr);
            connection_->flush_soon();
        }
    }
}

int DbusService::get_property(sd_bus* /*bus*/, const char* /*path*/, const char* /*interface*/, const char* name,
                              sd_bus_message* reply, void* self, sd_bus_error* /*error*/)
{
    const Property& property = *std::ranges::find(properties, std::string_view(name), &Property::name);
    const Value value = property.read(static_cast<DbusService*>(self)->display_);
    if (const auto* text = std::get_if<std::string>(&value)) {
        return sd_bus_message_append_basic(reply, 's', text->c_str());
    }
    if (const auto* small = std::get_if<std::uint32_t>(&value)) {
        return sd_bus_message_append_basic(reply, 'u', small);
    }
    return sd_bus_message_append_basic(reply, 't', std::get_if<std::uint64_t>(&value));
}

} // namespace eve
