#include "clients/kiosk/pulse.hpp"

#include <sstream>

namespace evectl::kiosk {
namespace {

// Time is counted in beats, so that a host that was suspended has lost none.
constexpr eve::Duration beat_period = std::chrono::seconds(2);
constexpr eve::Duration least_silence = std::chrono::seconds(18);
constexpr eve::Duration least_time_able = std::chrono::seconds(6);
constexpr eve::Duration most_silence = std::chrono::minutes(3);

} // namespace

std::optional<std::string> Pulse::beat(const std::set<std::string>& sessions)
{
    next_beat_ = eve::Clock::now() + beat_period;
    std::erase_if(unanswered_, [&](const auto& each) { return !sessions.contains(each.first); });
    if (unanswered_.empty()) {
        times_.clear();
    }
    const eve::Duration starved = unanswered_.empty() ? eve::Duration{} : time_starved();
    for (auto& [session, silence] : unanswered_) {
        silence.all += beat_period;
        silence.able += beat_period - starved;
    }
    for (const std::string& session : sessions) {
        const auto [entry, is_new] = unanswered_.try_emplace(session);
        const auto answered = [this, session](const Json& /*result*/) { unanswered_.erase(session); };
        if (is_new && session.empty()) {
            browser_.call(session, "Browser.getVersion", Json::object(), answered);
        } else if (is_new) {
            browser_.call(session, "Runtime.evaluate", {{"expression", "0"}}, answered);
        } else if (const auto [all, able] = entry->second;
                   all >= most_silence || (all >= least_silence && able >= least_time_able)) {
            return session;
        }
    }
    return std::nullopt;
}

// Since the last beat, of the process that had it worst.
eve::Duration Pulse::time_starved()
{
    eve::Duration worst{};
    for (const wayland::Process& process : browser_.processes()) {
        Times now;
        std::istringstream(process.read("schedstat")) >> now.running_ns >> now.waiting_ns;
        const Times before = std::exchange(times_.try_emplace(process.pid, now).first->second, now);
        // The kernel counts a wait only when it ends.
        const bool still_waits = process.state == 'R' && now.running_ns != 0 && now.running_ns == before.running_ns;
        worst = std::max(worst, process.state == 'D' || still_waits
                                    ? beat_period
                                    : std::chrono::nanoseconds(now.waiting_ns - before.waiting_ns));
    }
    return std::min(worst, beat_period);
}

} // namespace evectl::kiosk
