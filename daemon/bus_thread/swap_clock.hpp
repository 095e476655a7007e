// Chooses when to ask the chip whether a swap is done. Swaps happen at the end of a frame, so while frames follow
// each other the moment can be foreseen, and one question is usually enough.
#pragma once

#include "common/clock.hpp"

namespace eve {

class SwapClock {
public:
    SwapClock(Duration period, bool has_interrupt) : period_(period), has_interrupt_(has_interrupt) {}

    void sent(Time now)
    {
        sent_ = now;
        misses_ = 0;
        const auto frames = (now - last_swap_) / period_ + 1;
        in_step_ = frames <= 8;
        if (has_interrupt_) {
            next_ = now + 2 * period_;
        } else {
            // A little early each time, or the estimate could only ever drift late.
            next_ = in_step_ ? last_swap_ + frames * period_ - period_ / 50 : now + period_ / 4;
        }
    }

    // A chip that works through the commands before the list is busy, not hung.
    void progressed(Time now)
    {
        sent_ = now;
        misses_ = std::min(misses_, 3);
    }

    void missed(Time now)
    {
        if (now >= next_) {
            ++misses_;
            next_ = now + (in_step_ && misses_ <= 2 && !has_interrupt_ ? period_ / 8 : period_ / 4);
        }
    }

    void done(Time now)
    {
        // A late wake-up says nothing about when the frame ended.
        last_swap_ = std::min(now, next_);
        next_ = no_deadline;
    }

    Time next() const { return next_; }
    // Counts questions as well as time, so that a stall of the host is not blamed on the chip.
    bool overdue(Time now, Duration limit) const { return now - sent_ > limit && misses_ * period_ > 2 * limit; }

private:
    Duration period_;
    bool has_interrupt_;
    Time sent_;
    Time last_swap_;
    Time next_ = no_deadline;
    int misses_ = 0;
    bool in_step_ = false;
};

} // namespace eve
