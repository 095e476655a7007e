#include "clients/wayland/keyboard.hpp"

namespace evectl::wayland {
namespace {

constexpr int corner_side = 40;
constexpr std::chrono::milliseconds corner_time{700};

} // namespace

Keyboard::Keyboard(Desktop& desktop, Shell& shell, Screen& screen, SwayInput& input, const KeyFilter& passes)
    : shell_(shell), screen_(screen), keypad_(screen, input)
{
    if (Wvkbd::is_chosen()) {
        wvkbd_.emplace(desktop, shell, input, passes);
    }
}

void Keyboard::follow(Field field, unsigned number)
{
    if (std::exchange(field_, {field, number}) != std::pair(field, number)) {
        wanted_ = field;
    }
}

void Keyboard::update()
{
    if (eve::Clock::now() >= toggle_at_) {
        toggle_at_ = eve::no_deadline;
        corner_touch_.reset();
        toggle();
    }
    // It does not change under a finger: wvkbd crashes if one lifts after it was hidden.
    if (wanted_ && fingers_.empty()) {
        show(*std::exchange(wanted_, std::nullopt));
    }
    keypad_.repeat();
}

void Keyboard::show(Field field)
{
    const bool is_change = std::exchange(shown_, field) != field;
    shell_.reserve_keyboard_strip(shows_keypad());
    if (shows_keypad() && is_change) {
        keypad_.show(field, shell_.keyboard_strip());
    }
    if (wvkbd_) {
        wvkbd_->show(field == Field::text);
    }
}

void Keyboard::redraw()
{
    if (shows_keypad()) {
        keypad_.move_to(shell_.keyboard_strip());
    }
}

void Keyboard::touch(const eved_event& event)
{
    const auto [width, height] = screen_.size();
    const bool in_corner = event.x >= width - corner_side && event.y >= height - corner_side;
    if (event.type == EVED_EVENT_TOUCH_DOWN && in_corner && !corner_touch_) {
        corner_touch_ = event;
        toggle_at_ = eve::Clock::now() + corner_time;
        return;
    }
    if (corner_touch_ && corner_touch_->finger == event.finger) {
        if (event.type == EVED_EVENT_TOUCH_MOVE && in_corner) {
            return;
        }
        toggle_at_ = eve::no_deadline;
        route(*std::exchange(corner_touch_, std::nullopt));
    }
    route(event);
}

void Keyboard::route(const eved_event& event)
{
    const eve::Point point{event.x, event.y};
    const bool is_down = event.type == EVED_EVENT_TOUCH_DOWN;
    if (is_down && shown_ != Field::none && shell_.keyboard_strip().contains(point)) {
        fingers_.insert(event.finger);
    }
    if (!shows_keypad() || !fingers_.contains(event.finger)) {
        shell_.touch(event);
    } else if (is_down) {
        keypad_.press(point);
    } else if (event.type != EVED_EVENT_TOUCH_MOVE) {
        keypad_.release();
    }
    if (!is_down && event.type != EVED_EVENT_TOUCH_MOVE) {
        fingers_.erase(event.finger);
    }
}

} // namespace evectl::wayland
