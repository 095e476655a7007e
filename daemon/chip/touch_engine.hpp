// The resistive and capacitive touch engines. The chip's matrix stays the identity: eved calibrates on the host.
#pragma once

#include "daemon/base/geometry.hpp"
#include "daemon/chip/link.hpp"

namespace eve {

inline constexpr int max_fingers = 5;
inline constexpr int max_pressure = 255;

struct TouchConfig {
    bool enabled = true;
    int resistance_threshold = 1200;
};

// In no lasting order: the chip's registers reshuffle when a finger lifts.
struct TouchSample {
    std::vector<Point> fingers;
    int pressure = 0; // resistive panels only

    bool operator==(const TouchSample&) const = default;
};

class TouchEngine {
public:
    TouchEngine(const Link& link, TouchConfig config) : link_(link), config_(config) {}

    void start() const;
    std::uint32_t interrupts() const;
    // Runs its reads together with those in `exchange`.
    TouchSample read(Exchange& exchange);

private:
    const Link& link_;
    TouchConfig config_;
    bool touched_ = false;
};

} // namespace eve
