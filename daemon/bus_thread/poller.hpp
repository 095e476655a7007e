// What eved keeps asking a running chip: touch, tags, whether a swap is done, and whether it is well. Questions that
// are due together share a bus call.
#pragma once

#include "daemon/bus_thread/swap_clock.hpp"
#include "daemon/bus_thread/touch_sampler.hpp"

namespace eve {

class Poller {
public:
    Poller(Chip& chip, Wiring& wiring, const ChipConfig& config, BusContext& context);

    void serve_tag_queries();
    // Asks what is due. Health is asked only between jobs. Throws if the chip or its coprocessor has failed.
    void poll(bool between_jobs);
    Time next_poll() const { return std::min({touch_.next_sample(), next_tag_, swap_clock_.next()}); }
    Time next_health_check() const { return next_health_check_; }
    TouchSampler& touch() { return touch_; }

    void expect_swap() { swap_clock_.sent(Clock::now()); }
    void forget_swap();
    bool saw_swap() const { return saw_swap_; }
    bool take_swap() { return std::exchange(saw_swap_, false); }

    void fell_asleep();

private:
    void note_missed_swap(bool list_is_stuck, Time now);

    Chip& chip_;
    BusContext& context_;
    TouchSampler touch_;
    SwapClock swap_clock_;
    bool saw_swap_ = false;
    Time next_health_check_;
    Time next_comparison_;
    Time next_tag_ = no_deadline; // while the first query is with the chip
};

} // namespace eve
