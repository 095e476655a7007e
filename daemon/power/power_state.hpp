#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace eve {

enum class PowerState : std::uint8_t { on, blank, standby, sleep, off };

inline constexpr std::array<std::string_view, 5> power_state_names{"on", "blank", "standby", "sleep", "off"};

constexpr std::string_view name_of(PowerState state)
{
    return power_state_names.at(static_cast<std::size_t>(state));
}

constexpr std::optional<PowerState> parse_power_state(std::string_view name)
{
    for (std::size_t i = 0; i < power_state_names.size(); ++i) {
        if (power_state_names.at(i) == name) {
            return static_cast<PowerState>(i);
        }
    }
    return std::nullopt;
}

// The chip's clock runs, and it senses touch.
constexpr bool is_awake(PowerState state)
{
    return state <= PowerState::blank;
}

} // namespace eve
