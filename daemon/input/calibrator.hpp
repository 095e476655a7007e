// Finds the calibration from taps on three targets, and checks it with a fourth.
#pragma once

#include "daemon/input/contacts.hpp"

namespace eve {

class Calibrator {
public:
    static constexpr std::size_t taps_needed = 4;

    // If a finger is down, it has to lift first.
    Calibrator(Panel panel, bool touching) : panel_(std::move(panel)), ignoring_(touching) {}

    // True when the sample ends a tap.
    bool feed(const TouchSample& raw);
    std::size_t taps() const { return taps_.size(); }
    // On the screen.
    Point target(std::size_t index) const;
    // After the last tap. Empty if the taps do not agree.
    std::optional<Calibration> result() const;

private:
    Panel panel_;
    bool ignoring_;
    std::vector<Point> readings_; // of the tap in progress
    std::vector<Point> taps_;
};

} // namespace eve
