#pragma once

#include "daemon/chip/touch_engine.hpp"

namespace eve {

// For resistive panels. Takes every reading, changed or not.
class JitterFilter {
public:
    TouchSample apply(TouchSample sample);

private:
    std::vector<Point> recent_;
    Point reported_;
};

} // namespace eve
