// The [schedule] section, whose keys are the user's own names.
#pragma once

#include "daemon/config/settings.hpp"
#include "daemon/power/schedule.hpp"

namespace eve {

// Such as "Mon-Fri 22:00-06:30 15%". An empty value takes the period away. Gives a warning if the line seems to mean
// something other than it does. Throws ConfigError.
std::string add_period(Schedule& schedule, const Setting& setting);

// A line for each day, with its dim and dark hours.
std::string describe_week(const Schedule& schedule);

} // namespace eve
