// Decides when bit errors on the bus keep coming, and which clock to run it at. Its caller tells it the time.
#pragma once

#include "common/clock.hpp"
#include "daemon/bus/wiring.hpp"

#include <deque>

namespace eve {

class NoiseWatch {
public:
    NoiseWatch(const WiringConfig& wiring, std::uint64_t errors_so_far);

    // Takes the count of all errors on the bus.
    void note(std::uint64_t errors, Time now);
    bool has_seen_error_since(Time time) const { return last_error_ && *last_error_ >= time; }
    std::uint32_t clock_hz() const;
    // The cause and the remedy, or nothing while all is well.
    std::string complaint() const;

private:
    std::uint32_t full_hz_;
    bool may_slow_down_;
    std::uint64_t errors_;
    std::optional<Time> last_error_;
    std::deque<Time> spells_; // when errors came lately, at least a second apart
    int steps_down_ = 0;
    Time calm_since_;
    Duration calm_needed_; // before a step up
    bool has_stepped_up_ = false;
};

} // namespace eve
