#include "daemon/input/calibrator.hpp"

#include <cmath>

namespace eve {
namespace {

constexpr std::size_t max_readings = 64;

// A finger rolls as it lands and as it lifts.
Point median(std::vector<Point> readings)
{
    const auto middle = readings.begin() + std::ssize(readings) / 2;
    std::ranges::nth_element(readings, middle, {}, &Point::x);
    const int x = middle->x;
    std::ranges::nth_element(readings, middle, {}, &Point::y);
    return {x, middle->y};
}

} // namespace

bool Calibrator::feed(const TouchSample& raw)
{
    ignoring_ &= !raw.fingers.empty();
    if (ignoring_ || taps_.size() == taps_needed) {
        return false;
    }
    if (!raw.fingers.empty() && readings_.size() < max_readings) {
        readings_.push_back(raw.fingers.front());
    }
    if (!raw.fingers.empty() || readings_.empty()) {
        return false;
    }
    taps_.push_back(median(std::exchange(readings_, {})));
    return true;
}

Point Calibrator::target(std::size_t index) const
{
    constexpr std::array<Point, taps_needed> percent{{{12, 15}, {88, 50}, {50, 85}, {70, 25}}};
    const Size screen = panel_.screen();
    return {screen.width * percent.at(index).x / 100, screen.height * percent.at(index).y / 100};
}

std::optional<Calibration> Calibrator::result() const
{
    const Point origin = taps_.at(0);
    const double x1 = taps_.at(1).x - origin.x;
    const double y1 = taps_.at(1).y - origin.y;
    const double x2 = taps_.at(2).x - origin.x;
    const double y2 = taps_.at(2).y - origin.y;
    const double area = x1 * y2 - x2 * y1;
    if (area == 0) {
        return std::nullopt;
    }
    // In the panel's own coordinates, so that the result holds for every rotation.
    const auto row = [&](int Point::* axis, double scale) {
        const auto on_panel = [&](std::size_t index) {
            return scale * (panel_.orientation().apply(target(index), panel_.screen()).*axis);
        };
        const double first = on_panel(1) - on_panel(0);
        const double second = on_panel(2) - on_panel(0);
        const double per_x = (first * y2 - second * y1) / area;
        const double per_y = (second * x1 - first * x2) / area;
        return std::array{per_x, per_y, on_panel(0) - per_x * origin.x - per_y * origin.y};
    };
    const auto [a, b, c] = row(&Point::x, 1.0 * panel_.hsize / panel_.size().width);
    const auto [d, e, f] = row(&Point::y, 1);
    const Calibration calibration{a, b, c, d, e, f};

    const Point hit = to_screen(taps_.at(3), calibration, panel_);
    const double tolerance = 0.04 * std::hypot(panel_.hsize, panel_.vsize);
    return std::hypot(hit.x - target(3).x, hit.y - target(3).y) <= tolerance ? std::optional(calibration)
                                                                             : std::nullopt;
}

} // namespace eve
