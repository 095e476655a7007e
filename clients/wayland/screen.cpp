#include "clients/wayland/screen.hpp"

namespace evectl::wayland {
namespace {

using namespace std::chrono_literals;

constexpr int pixel_bytes = 4;
constexpr std::size_t most_rectangles = 64;
// As eved paces a layer that is out of sight.
constexpr eve::Duration unseen_period = 100ms;
constexpr eve::Duration first_drawing_time = 1s;

} // namespace

void Screen::resize(eve::Size size)
{
    pixels_ = &layer_.create_pixels(size.width, size.height);
    damage_.clear();
}

std::uint8_t* Screen::address_of(int x, int y) const
{
    return static_cast<std::uint8_t*>(pixels_->data) + y * pixels_->stride + x * pixel_bytes;
}

void Screen::note_damage(const eve::Rect& area)
{
    if (damage_.size() == most_rectangles) {
        damage_ = {{0, 0, pixels_->width, pixels_->height}};
    }
    if (!area.empty()) {
        damage_.push_back({area.x, area.y, area.width, area.height});
    }
}

void Screen::clear(const eve::Rect& area)
{
    for (int y = area.y; y < area.bottom(); ++y) {
        std::fill_n(address_of(area.x, y), area.width * pixel_bytes, 0);
    }
    note_damage(area);
}

void Screen::draw(const Picture& picture, const eve::Rect& area, const std::vector<eve::Rect>& damage)
{
    const eve::Rect both{0, 0, std::min(picture.size.width, area.width), std::min(picture.size.height, area.height)};
    for (const eve::Rect& wanted : damage) {
        const eve::Rect part = wanted.intersection(both);
        for (int y = part.y; y < part.bottom(); ++y) {
            std::copy_n(picture.data + y * picture.stride + part.x * pixel_bytes, part.width * pixel_bytes,
                        address_of(area.x + part.x, area.y + y));
        }
        note_damage(part.moved(area.x, area.y));
    }
}

void Screen::window_opened()
{
    if (!has_appeared_) {
        appears_at_ = std::min(appears_at_, eve::Clock::now() + first_drawing_time);
    }
}

void Screen::withhold(bool withheld)
{
    if (std::exchange(is_withheld_, withheld) && !withheld) {
        note_damage({0, 0, pixels_->width, pixels_->height});
    }
}

bool Screen::is_flat() const
{
    const std::span pixels(static_cast<const std::uint32_t*>(pixels_->data), pixels_->width * pixels_->height);
    return std::ranges::all_of(pixels, [&](std::uint32_t pixel) { return pixel == background_; });
}

void Screen::appear_if_drawn(eve::Time now)
{
    if (appears_at_ == eve::no_deadline) {
        if (!background_ && !damage_.empty()) {
            background_ = *static_cast<const std::uint32_t*>(pixels_->data);
        }
    } else if (now >= appears_at_ || (!damage_.empty() && !is_flat())) {
        has_appeared_ = true;
        appears_at_ = eve::no_deadline;
    }
}

bool Screen::update(bool frame_wanted)
{
    const eve::Time now = eve::Clock::now();
    if (!has_appeared_) {
        appear_if_drawn(now);
    }
    if (has_appeared_ && !is_withheld_ && !damage_.empty()) {
        awaits_shown_ = layer_.commit(std::exchange(damage_, {}));
        is_seen_ &= awaits_shown_;
    }
    if (awaits_shown_ || !frame_wanted) {
        next_frame_ = eve::no_deadline;
    } else if (next_frame_ == eve::no_deadline) {
        // No "shown" will come for a frame without damage, nor while eved is away.
        next_frame_ = now + (is_seen_ ? frame_period() : unseen_period);
    }
    if (now < next_frame_) {
        return false;
    }
    last_frame_ = now;
    next_frame_ = eve::no_deadline;
    return true;
}

eve::Duration Screen::frame_period() const
{
    return std::chrono::microseconds(layer_.display().frame_period_us);
}

void Screen::handle(const eved::Event& event)
{
    is_seen_ = event.visibility == EVED_VISIBILITY_VISIBLE;
    if (event.type == EVED_EVENT_SHOWN || event.type == EVED_EVENT_RESET) {
        awaits_shown_ = false;
        // A picture that turns out the same is shown at once, which must not set the compositor spinning.
        next_frame_ = last_frame_ + (is_seen_ ? frame_period() / 2 : unseen_period);
    }
}

} // namespace evectl::wayland
