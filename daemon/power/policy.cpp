#include "daemon/power/policy.hpp"

#include <algorithm>

namespace eve {

bool PowerPolicy::idle_for(Duration time, Time now) const
{
    return time != 0s && inhibitors.empty() && now >= last_activity + time;
}

PowerState PowerPolicy::state(Time now) const
{
    const bool long_idle = idle_for(config.sleep_after, now);
    if (host_sleeps || (long_idle && touch_can_wake)) {
        return std::max(requested, PowerState::sleep);
    }
    return std::max(requested, long_idle || idle_for(config.blank_after, now) ? PowerState::blank : PowerState::on);
}

std::uint32_t PowerPolicy::level(Time now) const
{
    std::uint32_t lowest = idle_for(config.dim_after, now) ? std::min(brightness, config.dim_to) : brightness;
    for (const auto& [holder, limit] : limits) {
        lowest = std::min(lowest, limit.percent);
    }
    return lowest;
}

Time PowerPolicy::next_change(Time now) const
{
    Time next = no_deadline;
    for (const Duration time : {config.dim_after, config.blank_after, config.sleep_after}) {
        if (time != 0s && inhibitors.empty() && last_activity + time > now) {
            next = std::min(next, last_activity + time);
        }
    }
    return next;
}

void PowerPolicy::touched(Time now)
{
    last_activity = now;
    if (requested != PowerState::off) {
        requested = PowerState::on;
    }
}

} // namespace eve
