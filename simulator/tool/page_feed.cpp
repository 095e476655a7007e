#include "simulator/tool/page_feed.hpp"

namespace eve::sim {
namespace {

using namespace std::chrono_literals;

constexpr Time frame_interval = 15ms;
// A click can be over before a host that polls has looked. A finger is slower, so a press lasts at least this long
// and until the host has read it, within reason.
constexpr Time shortest_press = 100ms;
constexpr Time longest_unread_press = 1s;
constexpr Time shortest_gap = 60ms;
constexpr std::size_t most_gestures_waiting = 1024;

static_assert(page::most_fingers <= max_fingers);

} // namespace

void PageFeed::take(const page::Finger& finger)
{
    // Lifts have more room, so that no finger stays down.
    if (gestures_.size() < (finger.is_down ? 1 : 2) * most_gestures_waiting) {
        gestures_.push_back(finger);
    }
}

void PageFeed::play_gestures()
{
    Touch& touch = chip_.engines.touch;
    for (; !gestures_.empty(); gestures_.pop_front()) {
        const page::Finger& finger = gestures_.front();
        auto& press = presses_[finger.number];
        if (finger.is_down) {
            if (!press && chip_.now() - lifted_at_ < shortest_gap) {
                return;
            }
            press = press.value_or(Press{chip_.now(), touch.reads()});
            touch.press({finger.number, {finger.x, finger.y}});
        } else if (press) {
            if (chip_.now() - press->since < (touch.reads() > press->reads ? shortest_press : longest_unread_press)) {
                return;
            }
            press.reset();
            lifted_at_ = chip_.now();
            touch.release(finger.number);
        }
    }
}

std::string PageFeed::describe() const
{
    return fmt::format(R"({{"name":"{}","power":"{}","backlight":{}}})", chip_.engines.core.model.name,
                       name_of(chip_.power()), chip_.backlight());
}

bool PageFeed::outdated() const
{
    return demand_ == page::Demand::picture &&
           (revision_ != chip_.engines.core.revision || scanning_ != chip_.scanning() || description_ != describe());
}

Time PageFeed::next_event() const
{
    return std::min(gestures_.empty() ? never : chip_.now() + 10ms, outdated() ? rendered_at_ + frame_interval : never);
}

void PageFeed::update()
{
    play_gestures();
    if (demand_ == page::Demand::no_viewer && std::exchange(revision_, std::nullopt)) {
        server_.show(nullptr);
    }
    if (!outdated() || chip_.now() < rendered_at_ + frame_interval) {
        return;
    }
    rendered_at_ = chip_.now();
    revision_ = chip_.engines.core.revision;
    scanning_ = chip_.scanning();
    description_ = describe();

    auto picture = std::make_shared<Picture>(scanning_ ? chip_.engines.display.output() : Picture{});
    // A panel that gets no picture is white, which is why the backlight has to be off then.
    if (picture->pixels.empty()) {
        picture->size = size_;
        picture->pixels.assign(static_cast<std::size_t>(size_.x) * size_.y, {255, 255, 255, 255});
    }
    size_ = picture->size;
    server_.tell("chip", description_);
    server_.show(std::move(picture));
}

} // namespace eve::sim
