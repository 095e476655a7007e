#include "daemon/input/jitter_filter.hpp"

#include <cstdlib>

namespace eve {

TouchSample JitterFilter::apply(TouchSample sample)
{
    // A resistive panel's reading wanders by a few steps under a finger at rest, and leaps as the pressure goes.
    constexpr int dead_band = 2;
    if (sample.fingers.empty()) {
        recent_.clear();
        return sample;
    }
    Point& finger = sample.fingers.front();
    if (recent_.empty()) {
        recent_.assign(3, finger);
        reported_ = finger;
    }
    std::ranges::rotate(recent_, recent_.begin() + 1);
    recent_.back() = finger;
    const auto median = [&](int Point::* axis) {
        return std::clamp(recent_[0].*axis, std::min(recent_[1].*axis, recent_[2].*axis),
                          std::max(recent_[1].*axis, recent_[2].*axis));
    };
    const Point middle{median(&Point::x), median(&Point::y)};
    if (std::max(std::abs(middle.x - reported_.x), std::abs(middle.y - reported_.y)) > dead_band) {
        reported_ = middle;
    }
    finger = reported_;
    return sample;
}

} // namespace eve
