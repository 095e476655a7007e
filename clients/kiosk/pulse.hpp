// Tells a hung browser or page from one that is only slow, by asking each for an answer now and then.
#pragma once

#include "clients/kiosk/browser.hpp"
#include "common/clock.hpp"

#include <set>

namespace evectl::kiosk {

class Pulse {
public:
    explicit Pulse(Browser& browser) : browser_(browser) {}

    eve::Time next_beat() const { return next_beat_; }
    // Call it when that time has come. Gives one of the sessions if it hangs; the browser's own before any other.
    std::optional<std::string> beat(const std::set<std::string>& sessions);

private:
    struct Silence {
        eve::Duration all{};
        eve::Duration able{}; // of that, when nothing of the browser's waited for a processor or for the card
    };

    // In a process's life so far.
    struct Times {
        std::int64_t running_ns = 0;
        std::int64_t waiting_ns = 0;
    };

    eve::Duration time_starved();

    Browser& browser_;
    eve::Time next_beat_;
    std::map<std::string, Silence> unanswered_;
    std::map<pid_t, Times> times_; // at the last beat
};

} // namespace evectl::kiosk
