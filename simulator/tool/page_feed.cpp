#include "simulator/tool/page_feed.hpp"

#include <cstring>
#include <sstream>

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

Range changed_rows(const Picture& before, const Picture& after)
{
    Range rows{0, after.size.y};
    const auto same = [&](int y) {
        return before.size == after.size &&
               std::memcmp(&before.at(0, y), &after.at(0, y), sizeof(Rgba) * after.size.x) == 0;
    };
    while (rows.size() > 0 && same(rows.begin)) {
        ++rows.begin;
    }
    while (rows.size() > 0 && same(rows.end - 1)) {
        --rows.end;
    }
    return rows;
}

} // namespace

PageFeed::~PageFeed()
{
    for (int finger = 0; finger < max_fingers; ++finger) {
        if (presses_[finger]) {
            chip_.engines.touch.release(finger);
        }
    }
}

void PageFeed::receive(const std::string& message)
{
    std::istringstream words(message);
    std::string verb;
    int finger = -1;
    std::int16_t x = 0;
    std::int16_t y = 0;
    words >> verb >> finger;
    page_ready_ |= verb == "next";
    if (!Range{0, max_fingers}.contains(finger) || gestures_.size() == most_gestures_waiting) {
        return;
    }
    if (verb == "release") {
        gestures_.push_back({finger, std::nullopt});
    } else if (verb == "touch" && words >> x >> y) {
        gestures_.push_back({finger, Point{x, y}});
    }
}

void PageFeed::play_gestures()
{
    Touch& touch = chip_.engines.touch;
    for (; !gestures_.empty(); gestures_.pop_front()) {
        const auto& [finger, pixel] = gestures_.front();
        auto& press = presses_[finger];
        if (pixel) {
            if (!press && chip_.now() - lifted_at_ < shortest_gap) {
                return;
            }
            press = press.value_or(Press{chip_.now(), touch.reads()});
            touch.press({finger, *pixel});
        } else if (press) {
            if (chip_.now() - press->since < (touch.reads() > press->reads ? shortest_press : longest_unread_press)) {
                return;
            }
            press.reset();
            lifted_at_ = chip_.now();
            touch.release(finger);
        }
    }
}

std::string PageFeed::describe(Point size) const
{
    return fmt::format(R"("chip":"{}","power":"{}","backlight":{},"width":{},"height":{})",
                       chip_.engines.core.model.name, name_of(chip_.power()), chip_.backlight(), size.x, size.y);
}

bool PageFeed::outdated() const
{
    return page_ready_ && (revision_ != chip_.engines.core.revision || scanning_ != chip_.scanning() ||
                           description_ != describe(sent_.size));
}

Time PageFeed::next_event() const
{
    return std::min(gestures_.empty() ? never : chip_.now() + 10ms, outdated() ? rendered_at_ + frame_interval : never);
}

std::optional<Bytes> PageFeed::update()
{
    play_gestures();
    if (!outdated() || chip_.now() < rendered_at_ + frame_interval) {
        return std::nullopt;
    }
    rendered_at_ = chip_.now();
    revision_ = chip_.engines.core.revision;
    scanning_ = chip_.scanning();

    // A panel that gets no picture is white, which is why the backlight has to be off then.
    Picture blank;
    if (!scanning_ || chip_.engines.display.output().pixels.empty()) {
        blank.size = sent_.pixels.empty() ? Point{480, 272} : sent_.size;
        blank.pixels.assign(static_cast<std::size_t>(blank.size.x) * blank.size.y, {255, 255, 255, 255});
    }
    const Picture& picture = blank.pixels.empty() ? chip_.engines.display.output() : blank;
    const Range rows = changed_rows(sent_, picture);
    if (std::exchange(description_, describe(picture.size)) == describe(picture.size) && rows.size() == 0) {
        return std::nullopt;
    }
    const auto width = static_cast<std::size_t>(picture.size.x);
    const auto pixels = std::span(picture.pixels).subspan(rows.begin * width, rows.size() * width);
    sent_.size = picture.size;
    sent_.pixels.resize(picture.pixels.size());
    std::ranges::copy(pixels, sent_.pixels.data() + rows.begin * width);

    const std::string header = fmt::format("{{{},\"top\":{}}}\n", description_, rows.begin);
    Bytes message(header.begin(), header.end());
    message.insert(message.end(), contents_of(pixels).begin(), contents_of(pixels).end());
    page_ready_ = false;
    return message;
}

} // namespace eve::sim
