#include "daemon/power/policy.hpp"

#include <algorithm>

namespace eve {

bool PowerPolicy::idle_for(Duration time, Time now) const
{
    return time != 0s && inhibitors.empty() && now >= last_activity + time;
}

bool PowerPolicy::has_idled(Time now) const
{
    return idle_for(config.dim_after, now) || idle_for(config.blank_after, now) || idle_for(config.sleep_after, now);
}

PowerState PowerPolicy::state(Time now) const
{
    PowerState deepest = now < woken_until ? PowerState::on : scheduled.state;
    if (idle_for(config.sleep_after, now)) {
        deepest = std::max(deepest, PowerState::sleep);
    } else if (idle_for(config.blank_after, now)) {
        deepest = std::max(deepest, PowerState::blank);
    }
    if (!touch_can_wake && deepest != PowerState::off) {
        deepest = std::min(deepest, PowerState::blank);
    }
    return std::max({requested, deepest, host_sleeps ? PowerState::sleep : PowerState::on});
}

std::uint32_t PowerPolicy::lowest_limit(Time now) const
{
    std::uint32_t lowest = now < expected_until ? expected_limit : 100;
    for (const auto& [holder, limit] : limits) {
        lowest = limit.owner ? lowest : std::min(lowest, limit.percent);
    }
    return lowest;
}

std::uint32_t PowerPolicy::level(Time now) const
{
    std::uint32_t lowest = lowest_limit(now);
    for (const auto& [holder, limit] : limits) {
        lowest = now < limit.until ? std::min(lowest, limit.percent) : lowest;
    }
    return std::min({brightness, idle_for(config.dim_after, now) ? config.dim_to : 100, scheduled.level, lowest});
}

std::string_view PowerPolicy::cause_of_level(Time now) const
{
    const std::uint32_t in_force = level(now);
    if (in_force == brightness) {
        return "";
    }
    if (in_force == scheduled.level) {
        return "schedule";
    }
    return in_force == config.dim_to && idle_for(config.dim_after, now) ? "idle" : "limit";
}

std::string_view PowerPolicy::cause_of_state(Time now) const
{
    const PowerState in_force = state(now);
    if (in_force == requested) {
        return in_force == PowerState::on ? "" : "request";
    }
    if (host_sleeps) {
        return "suspend";
    }
    return scheduled.state >= in_force && now >= woken_until ? "schedule" : "idle";
}

std::uint32_t PowerPolicy::Limit::seconds_left(Time now) const
{
    return until == no_deadline
               ? 0
               : static_cast<std::uint32_t>(
                     std::chrono::ceil<std::chrono::seconds>(std::max<Duration>(until - now, 1s)).count());
}

Time PowerPolicy::next_change(Time now) const
{
    Time next = no_deadline;
    const auto consider = [&](Time time) { next = time > now ? std::min(next, time) : next; };
    for (const Duration time : {config.dim_after, config.blank_after, config.sleep_after}) {
        consider(inhibitors.empty() ? last_activity + time : now);
    }
    for (const auto& [holder, limit] : limits) {
        consider(limit.until);
    }
    consider(expected_until);
    consider(woken_until);
    return next;
}

void PowerPolicy::touched(Time now)
{
    last_activity = now;
    if (requested != PowerState::off && (scheduled.state != PowerState::off || now < woken_until)) {
        request(PowerState::on, now);
    }
}

void PowerPolicy::request(PowerState wanted, Time now)
{
    requested = wanted;
    last_activity = now;
    woken_until = wanted == PowerState::on && !config.schedule.empty() ? now + config.wake_for : Time();
}

void PowerPolicy::follow_schedule(const Darkness& darkness, Time now)
{
    // The morning lights the panel, however long it has idled.
    if (darkness.state < scheduled.state) {
        last_activity = now;
    }
    scheduled = darkness;
}

void PowerPolicy::set_limit(const std::string& holder, Limit limit)
{
    if (!limit.owner && limit.percent <= expected_limit) {
        expected_until = {};
    }
    limits[holder] = std::move(limit);
}

void PowerPolicy::expect_holders(std::uint32_t percent, Time now)
{
    constexpr Duration patience = 10s;
    expected_limit = percent;
    expected_until = percent < 100 ? now + patience : Time();
}

} // namespace eve
