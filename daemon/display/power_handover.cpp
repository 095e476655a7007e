#include "daemon/display/power_handover.hpp"

#include "common/text_file.hpp"
#include "daemon/runtime/log.hpp"

#include <sstream>
#include <utility>

namespace eve {
namespace {

// The steady clock counts from the boot. A panel that has not idled yet starts its timers anew.
std::string lines_for(const PowerPolicy& policy, const std::string& boot, Time now)
{
    return fmt::format("boot = {}\nstate = {}\nunlit = {}\nlimit = {}\nidle_since = {}\n", boot,
                       name_of(policy.requested), policy.brightness == 0, policy.lowest_limit(now),
                       policy.has_idled(now) ? policy.last_activity.time_since_epoch() / 1ms : 0);
}

} // namespace

PowerHandover::PowerHandover(EventLoop& loop, const std::string& directory)
    : store_(loop, directory), limits_(loop, directory, "limits"), left_(lines_for({.brightness = 1}, boot_, {}))
{
}

void PowerHandover::take_over(PowerPolicy& policy, Time now)
{
    for (const std::string& line : limits_.rows()) {
        std::istringstream row(line);
        std::string name;
        std::string why;
        std::getline(std::getline(row, name, '\t'), why, '\t');
        std::uint32_t percent = 0;
        uid_t owner = 0;
        if (Duration::rep until = 0; row >> percent >> owner >> until) {
            policy.limits[printable(name)] = {percent, printable(why), owner, Time(Duration(until))};
        }
    }
    store_.load("power", [&](const StateStore::Values& values) {
        left_.clear();
        if (values.at("boot").value != boot_) {
            return;
        }
        policy.requested = parse_power_state(values.at("state").value).value_or(PowerState::on);
        policy.brightness = values.at("unlit").boolean() ? 0 : policy.brightness;
        policy.expect_holders(values.at("limit").integer(0, 100), now);
        if (const double since = values.at("idle_since").numbers(1).front();
            since > 0 && since * 1ms < now.time_since_epoch()) {
            policy.last_activity = Time(std::chrono::round<Duration>(since * 1ms));
        }
    });
}

void PowerHandover::leave(const PowerPolicy& policy, Time now)
{
    std::vector<std::string> rows;
    for (const auto& [name, limit] : policy.limits) {
        if (limit.owner) {
            rows.push_back(fmt::format("{}\t{}\t{} {} {}", name, limit.why, limit.percent, *limit.owner,
                                       limit.until.time_since_epoch().count()));
        }
    }
    limits_.keep(std::move(rows));
    if (const std::string lines = lines_for(policy, boot_, now); std::exchange(left_, lines) != lines) {
        store_.save("power", lines, [this](const std::string& problem) {
            if (!problem.empty() && !std::exchange(failed_, true)) {
                log::warning("a restart of eved will light the panel: {}", problem);
            }
        });
    }
}

} // namespace eve
