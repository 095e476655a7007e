#include "daemon/encoder/pace.hpp"

#include "daemon/encoder/tuning.hpp"

#include <cmath>

namespace eve {
namespace {

constexpr Size activity_block{64, 32};

} // namespace

Pace::Pace(const ChipInfo& chip, Size picture)
    : period_(std::max<Duration>(chip.frame_period, 1ms)), columns_(picture.width / activity_block.width + 1),
      blocks_(columns_ * (picture.height / activity_block.height + 1)), margin_(tuning::least_margin)
{
}

void Pace::begin(const Turn& turn, Time now, Duration host_time)
{
    client_time_ += std::clamp<Duration>(now - std::max(began_, turn.shown_at), 1ns, 2 * tuning::motion_gap);
    began_ = now;
    if (const Time aim = std::exchange(aimed_at_, no_deadline); aim != no_deadline) {
        margin_ += turn.shown_at > aim + period_ / 2 ? 1ms : Duration(-100us);
        margin_ = std::clamp(margin_, tuning::least_margin, tuning::most_margin);
        host_time_ = host_time_ == Duration() ? host_time : (host_time_ + host_time) / 2;
    }
    const double periods =
        tuning::least_frame_bytes * turn.speeds.bus_byte / std::chrono::duration<double>(period_).count();
    unit_ = period_ * std::max(std::lround(periods), 1L);
    ready_ = now + host_time_ + margin_;
    first_swap_ = turn.swapped_at + ((now - turn.swapped_at) / period_ + 1) * period_;
    // A swap that is under half a period away is out of reach.
    first_swap_ += first_swap_ - now < period_ / 2 ? period_ : Duration();
}

bool Pace::was_still() const
{
    return client_time_ - last_change_ > tuning::motion_gap;
}

template <typename Self, typename Visit>
void Pace::each_block(Self& self, const Rect& area, Visit visit)
{
    for (int row = area.y / activity_block.height; row <= (area.bottom() - 1) / activity_block.height; ++row) {
        for (int column = area.x / activity_block.width; column <= (area.right() - 1) / activity_block.width;
             ++column) {
            visit(self.blocks_[row * self.columns_ + column]);
        }
    }
}

bool Pace::is_in_motion(const Rect& area) const
{
    bool moves = false;
    each_block(*this, area, [&](const Activity& block) {
        moves |= block.in_a_row >= 2 && client_time_ - block.last_change <= tuning::motion_gap;
    });
    return moves;
}

void Pace::note_change(const Rect& area)
{
    last_change_ = client_time_;
    each_block(*this, area, [&](Activity& block) {
        const Duration gap = client_time_ - std::exchange(block.last_change, client_time_);
        if (gap > Duration()) {
            block.in_a_row = gap <= tuning::motion_gap ? std::min(block.in_a_row + 1, 2) : 1;
        }
    });
}

float Pace::seconds_for(int units) const
{
    const Duration left = first_swap_ - period_ + units * unit_ - ready_;
    return std::chrono::duration<float>(std::max(left, units * unit_ / 5)).count();
}

void Pace::aim_at(int units)
{
    aimed_at_ = first_swap_ - period_ + units * unit_;
}

int Pace::row_step() const
{
    return host_time_ > period_ / 2 ? 8 : 4;
}

} // namespace eve
