#include "daemon/input/contacts.hpp"

#include <cmath>

namespace eve {

Point to_screen(Point raw, const Calibration& calibration, const Panel& panel)
{
    const auto [a, b, c, d, e, f] = calibration;
    const auto pixel = [](double value, int size) {
        return static_cast<int>(std::lround(std::clamp(value, 0.0, size - 1.0)));
    };
    const Size rendered = panel.size();
    const Point on_panel{pixel((a * raw.x + b * raw.y + c) * rendered.width / panel.hsize, rendered.width),
                         pixel(d * raw.x + e * raw.y + f, rendered.height)};
    return panel.orientation().undo(on_panel, panel.screen());
}

std::vector<Contact> ContactTracker::update(const TouchSample& sample)
{
    struct Pair {
        int distance;
        int finger;
        std::size_t point;
    };
    std::vector<Pair> pairs;
    for (int finger = 0; finger < max_fingers; ++finger) {
        for (std::size_t point = 0; fingers_.at(finger) && point < sample.fingers.size(); ++point) {
            const int dx = sample.fingers[point].x - fingers_.at(finger)->x;
            const int dy = sample.fingers[point].y - fingers_.at(finger)->y;
            pairs.push_back({dx * dx + dy * dy, finger, point});
        }
    }
    std::ranges::sort(pairs, {}, [](const Pair& pair) { return std::tuple(pair.distance, pair.finger, pair.point); });

    std::array<std::optional<Point>, max_fingers> now;
    std::vector<bool> taken(sample.fingers.size());
    for (const Pair& pair : pairs) {
        if (!now.at(pair.finger) && !taken[pair.point]) {
            now.at(pair.finger) = sample.fingers[pair.point];
            taken[pair.point] = true;
        }
    }
    for (std::size_t point = 0; point < sample.fingers.size(); ++point) {
        if (auto* free = std::ranges::find(now, std::optional<Point>()); !taken[point] && free != now.end()) {
            *free = sample.fingers[point];
        }
    }

    std::vector<Contact> changes;
    for (int finger = 0; finger < max_fingers; ++finger) {
        const std::optional<Point>& before = fingers_.at(finger);
        const std::optional<Point>& after = now.at(finger);
        if (after && after != before) {
            changes.push_back({before ? wire::Phase::move : wire::Phase::down, finger, *after, sample.pressure});
        } else if (before && !after) {
            changes.push_back({wire::Phase::up, finger, *before, 0});
        }
    }
    fingers_ = now;
    return changes;
}

std::vector<Contact> ContactTracker::cancel_all()
{
    std::vector<Contact> changes = update({});
    for (Contact& contact : changes) {
        contact.phase = wire::Phase::cancel;
    }
    return changes;
}

} // namespace eve
