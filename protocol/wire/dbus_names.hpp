#pragma once

namespace eve::dbus {

inline constexpr const char* service = "org.eved.Display1";
// Every further panel owns or queues for this too, so that the bus's policy can name them all.
inline constexpr const char* further_panels = "org.eved.Display1.Further";
inline constexpr const char* object = "/org/eved/Display1";
inline constexpr const char* display_interface = "org.eved.Display1";
inline constexpr const char* backlight_interface = "org.eved.Backlight1";
inline constexpr const char* power_interface = "org.eved.Power1";
inline constexpr const char* audio_interface = "org.eved.Audio1";
inline constexpr const char* gpio_interface = "org.eved.Gpio1";
inline constexpr const char* not_configured = "org.eved.Error.NotConfigured";
inline constexpr const char* not_held = "org.eved.Error.NotHeld";

} // namespace eve::dbus
