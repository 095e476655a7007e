// From the chip's samples to contacts that keep their identity, in the screen's coordinates.
#pragma once

#include "daemon/chip/panel.hpp"
#include "daemon/chip/touch_engine.hpp"
#include "protocol/wire/wire.hpp"

namespace eve {

// Panel x = a * raw x + b * raw y + c, and y likewise from d, e and f.
using Calibration = std::array<double, 6>;
inline constexpr Calibration uncalibrated{1, 0, 0, 0, 1, 0};

// Also applies the panel's rotation, and keeps the point on the screen.
Point to_screen(Point raw, const Calibration& calibration, const Panel& panel);

struct Contact {
    wire::Phase phase;
    int finger; // the lowest number that was free when it touched
    Point position;
    int pressure;
};

class ContactTracker {
public:
    // Follows fingers by the sample's ids, and those beyond its last id by position. The lifts come first.
    std::vector<Contact> update(const TouchSample& sample, Size screen);
    std::vector<Contact> cancel_all();

private:
    struct Finger {
        Point position;
        std::optional<int> id;
    };

    // For each finger that is still down, its index in the sample.
    std::array<std::optional<std::size_t>, max_fingers> match(const TouchSample& sample, Size screen) const;

    std::array<std::optional<Finger>, max_fingers> fingers_;
};

} // namespace eve
