#include "daemon/input/contacts.hpp"

#include <cmath>
#include <functional>

namespace eve {
namespace {

std::optional<int> id_of(const TouchSample& sample, std::size_t index)
{
    return index < sample.ids.size() ? std::optional(sample.ids[index]) : std::nullopt;
}

} // namespace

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

std::array<std::optional<std::size_t>, max_fingers> ContactTracker::match(const TouchSample& sample, Size screen) const
{
    // On a five-inch panel that is four metres a second. What is further away is another finger.
    const double longest_step = std::hypot(screen.width, screen.height) / 3;
    std::vector<std::tuple<double, int, std::size_t>> pairs;
    for (int finger = 0; finger < max_fingers; ++finger) {
        const std::optional<Finger>& known = fingers_.at(finger);
        for (std::size_t index = 0; known && index < sample.fingers.size(); ++index) {
            const Point point = sample.fingers[index];
            const double step = std::hypot(point.x - known->position.x, point.y - known->position.y);
            if (id_of(sample, index) == known->id && (known->id || step <= longest_step)) {
                pairs.emplace_back(step, finger, index);
            }
        }
    }
    std::ranges::sort(pairs);
    std::array<std::optional<std::size_t>, max_fingers> matches;
    for (const auto& [step, finger, index] : pairs) {
        if (!matches.at(finger) && std::ranges::count(matches, std::optional(index)) == 0) {
            matches.at(finger) = index;
        }
    }
    return matches;
}

std::vector<Contact> ContactTracker::update(const TouchSample& sample, Size screen)
{
    const auto matches = match(sample, screen);
    std::vector<Contact> changes;
    for (int finger = 0; finger < max_fingers; ++finger) {
        if (std::optional<Finger>& known = fingers_.at(finger); known && !matches.at(finger)) {
            changes.push_back({wire::Phase::up, finger, known->position, 0});
            known.reset();
        }
    }
    for (std::size_t index = 0; index < sample.fingers.size(); ++index) {
        const Point point = sample.fingers[index];
        const auto* matched = std::ranges::find(matches, std::optional(index));
        const auto finger = static_cast<int>(
            matched != matches.end() ? matched - matches.begin()
                                     : std::ranges::find_if(fingers_, std::logical_not()) - fingers_.begin());
        if (finger == max_fingers) {
            continue;
        }
        std::optional<Finger>& known = fingers_.at(finger);
        if (!known || known->position != point) {
            changes.push_back({known ? wire::Phase::move : wire::Phase::down, finger, point, sample.pressure});
        }
        known = {point, id_of(sample, index)};
    }
    return changes;
}

std::vector<Contact> ContactTracker::cancel_all()
{
    std::vector<Contact> changes = update({}, {});
    for (Contact& contact : changes) {
        contact.phase = wire::Phase::cancel;
    }
    return changes;
}

} // namespace eve
