#include "daemon/display/power_handover.hpp"

#include "common/text_file.hpp"
#include "daemon/runtime/log.hpp"

#include <fstream>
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

// A row for each, with tabs between its fields: a name or a reason can be any text without those, and longer than an
// INI line.
std::string rows_for(const PowerPolicy& policy, const std::string& boot)
{
    std::string rows;
    for (const auto& [name, limit] : policy.limits) {
        if (limit.owner) {
            rows += fmt::format("{}\t{}\t{}\t{} {} {}\n", boot, name, limit.why, limit.percent, *limit.owner,
                                limit.until.time_since_epoch().count());
        }
    }
    return rows;
}

} // namespace

PowerHandover::PowerHandover(EventLoop& loop, const std::string& directory)
    : directory_(directory), store_(loop, directory)
{
    // The service's sandbox hides this, but its directory is in /run, which a reboot empties.
    std::ifstream("/proc/sys/kernel/random/boot_id") >> boot_;
    left_ = lines_for({.brightness = 1}, boot_, {});
}

void PowerHandover::take_over(PowerPolicy& policy, Time now)
{
    take_over_limits(policy);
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

void PowerHandover::take_over_limits(PowerPolicy& policy)
{
    std::ifstream file(directory_ + "/limits");
    for (std::string line; std::getline(file, line);) {
        std::istringstream row(line);
        std::array<std::string, 3> texts;
        auto& [boot, name, why] = texts;
        for (std::string& text : texts) {
            std::getline(row, text, '\t');
        }
        std::uint32_t percent = 0;
        uid_t owner = 0;
        if (Duration::rep until = 0; row >> percent >> owner >> until && boot == boot_) {
            policy.limits[printable(name)] = {percent, printable(why), owner, Time(Duration(until))};
        }
    }
    left_limits_ = rows_for(policy, boot_);
}

void PowerHandover::leave(const PowerPolicy& policy, Time now)
{
    if (const std::string lines = lines_for(policy, boot_, now); std::exchange(left_, lines) != lines) {
        save("power", lines);
    }
    if (const std::string rows = rows_for(policy, boot_); std::exchange(left_limits_, rows) != rows) {
        save("limits", rows);
    }
}

void PowerHandover::save(const std::string& name, const std::string& lines)
{
    store_.save(name, lines, [this](const std::string& problem) {
        if (!problem.empty() && !std::exchange(failed_, true)) {
            log::warning("a restart of eved will light the panel: {}", problem);
        }
    });
}

} // namespace eve
