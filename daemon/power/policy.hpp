// What the backlight and the power state should be. Plain code: the caller passes the time.
#pragma once

#include "common/clock.hpp"
#include "daemon/power/schedule.hpp"

#include <map>
#include <string>
#include <sys/types.h>

namespace eve {

// The idle times count from the last activity, and zero is never.
struct PowerConfig {
    std::uint32_t first_brightness = 100;
    Duration fade_time = 150ms;
    Duration dim_after{};
    std::uint32_t dim_to = 20;
    Duration blank_after{};
    Duration sleep_after{};
    Schedule schedule;
    Duration wake_for = 1min; // from the schedule's dark
};

struct PowerPolicy {
    struct Limit {
        std::uint32_t percent;
        std::string why;
        std::optional<uid_t> owner; // of one with a name. The others end with their connection.
        Time until = no_deadline;

        // Rounded up, and 0 if it has no end.
        std::uint32_t seconds_left(Time now) const;
    };

    PowerConfig config;
    std::uint32_t brightness = 0; // the user's own level
    PowerState requested = PowerState::on;
    Time last_activity;
    bool host_sleeps = false;
    bool touch_can_wake = false;                   // from sleep; if not, idling stops at blank
    std::map<std::string, Limit> limits;           // by name, or by the bus name of their connection
    std::map<std::string, std::string> inhibitors; // why, by holder
    Darkness scheduled;
    Time woken_until; // in spite of the schedule
    std::uint32_t expected_limit = 100;
    Time expected_until;

    PowerState state(Time now) const;
    // After limits, dimming and the schedule.
    std::uint32_t level(Time now) const;
    // When either will next change by itself.
    Time next_change(Time now) const;
    bool has_idled(Time now) const;
    // Of those that connections hold, or are expected to.
    std::uint32_t lowest_limit(Time now) const;
    // What holds the level below the user's own, and what keeps the state from "on", by the status's names; or else "".
    std::string_view cause_of_level(Time now) const;
    std::string_view cause_of_state(Time now) const;

    void touched(Time now);
    void request(PowerState wanted, Time now);
    void follow_schedule(const Darkness& darkness, Time now);
    void set_limit(const std::string& holder, Limit limit);
    // Holders that have lost eved or the bus are about to return, so their lowest limit stays for a while.
    void expect_holders(std::uint32_t percent, Time now);

private:
    bool idle_for(Duration time, Time now) const;
};

} // namespace eve
