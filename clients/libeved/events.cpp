#include "clients/libeved/events.hpp"

#include <sys/eventfd.h>

namespace eve::library {
namespace {

bool ends_sound(wire::Type type)
{
    return type == wire::Type::effect_ended || type == wire::Type::samples_ended;
}

std::size_t source_of(wire::Type ending)
{
    return ending == wire::Type::effect_ended ? 0 : 1;
}

} // namespace

Events::Events() : ready_(checked(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK))) {}

void Events::update_fd() const
{
    if (reset_pending_ || !queue_.empty()) {
        eventfd_write(ready_.get(), 1);
    } else {
        eventfd_t count = 0;
        eventfd_read(ready_.get(), &count);
    }
}

void Events::expect_shown(std::uint32_t serial)
{
    newest_change_ = serial;
    awaits_shown_ = true;
}

void Events::expect_ending(wire::Type ending, std::uint32_t serial)
{
    sounds_.at(source_of(ending)) = {serial, true};
}

void Events::take(const Message& message)
{
    wire::Event event{message.header.type, message.header.serial, load<std::uint32_t>(message.payload),
                      load<wire::Touch>(message.payload), load<wire::Key>(message.payload)};
    if (event.type == wire::Type::shown) {
        awaits_shown_ &= event.serial != newest_change_;
    } else if (event.type == wire::Type::touch && event.touch.phase <= wire::Phase::cancel) {
        touching_.at(event.touch.finger % touching_.size()) =
            event.touch.phase <= wire::Phase::move ? std::optional(event.touch) : std::nullopt;
    } else if (ends_sound(event.type)) {
        auto& [serial, playing] = sounds_.at(source_of(event.type));
        playing &= event.serial != serial;
    } else if (event.type == wire::Type::key && event.key.action <= wire::KeyAction::repeat) {
        const auto down = std::ranges::find(keys_down_, event.key.code, &wire::Key::code);
        if (event.key.action == wire::KeyAction::down) {
            keys_down_.push_back(event.key);
        } else if (event.key.action == wire::KeyAction::up && down != keys_down_.end()) {
            keys_down_.erase(down);
        }
    } else if (event.type != wire::Type::visibility || std::exchange(visibility_, event.value) == event.value) {
        return;
    }
    queue_.push(event);
}

void Events::end_all()
{
    awaits_shown_ = false;
    for (const wire::Type type : {wire::Type::effect_ended, wire::Type::samples_ended}) {
        if (auto& [serial, playing] = sounds_.at(source_of(type)); std::exchange(playing, false)) {
            queue_.push({type, serial, static_cast<std::uint32_t>(wire::SoundEnding::failed)});
        }
    }
    for (auto& touch : touching_) {
        if (touch) {
            touch->phase = wire::Phase::cancel;
            queue_.push({wire::Type::touch, 0, 0, *std::exchange(touch, std::nullopt)});
        }
    }
    for (const wire::Key& key : std::exchange(keys_down_, {})) {
        queue_.push({.type = wire::Type::key, .key = {wire::KeyAction::up, key.code, key.keysym}});
    }
    visibility_ = EVED_VISIBILITY_VISIBLE;
    update_fd();
}

const eved_event* Events::pop()
{
    const bool is_reset = std::exchange(reset_pending_, false);
    if (is_reset) {
        event_ = {.type = EVED_EVENT_RESET, .visibility = EVED_VISIBILITY_VISIBLE};
    }
    const bool found = is_reset || pop_queued();
    update_fd();
    return found ? &event_ : nullptr;
}

bool Events::pop_queued()
{
    while (!queue_.empty()) {
        const auto [type, serial, value, touch, key] = queue_.pop();
        event_ = {.type = EVED_EVENT_SHOWN, .visibility = event_.visibility};
        if (type == wire::Type::visibility) {
            event_.type = EVED_EVENT_VISIBILITY;
            event_.visibility = static_cast<eved_visibility>(std::min<std::uint32_t>(value, EVED_VISIBILITY_DARK));
        } else if (type == wire::Type::touch) {
            event_ = {static_cast<eved_event_type>(EVED_EVENT_TOUCH_DOWN + static_cast<int>(touch.phase)),
                      event_.visibility,
                      0,
                      static_cast<int>(touch.finger),
                      touch.x,
                      touch.y,
                      static_cast<int>(touch.tag),
                      static_cast<int>(touch.current_tag),
                      static_cast<int>(touch.tracker),
                      static_cast<int>(touch.pressure)};
        } else if (type == wire::Type::key) {
            event_.type = key.action == wire::KeyAction::up ? EVED_EVENT_KEY_UP : EVED_EVENT_KEY_DOWN;
            event_.key = static_cast<int>(key.code);
            event_.keysym = key.keysym;
            event_.modifiers = key.modifiers;
            event_.repeat = key.action == wire::KeyAction::repeat ? 1 : 0;
            std::copy_n(key.text.begin(), sizeof event_.text - 1, std::begin(event_.text));
        } else if (ends_sound(type) && serial == sounds_.at(source_of(type)).first) {
            event_.type = type == wire::Type::effect_ended ? EVED_EVENT_EFFECT_ENDED : EVED_EVENT_SAMPLES_ENDED;
            event_.ending = static_cast<eved_ending>(std::min<std::uint32_t>(value, EVED_ENDING_FAILED));
        } else if (type == wire::Type::shown && serial == newest_change_) {
            event_.on_screen = value != 0 ? 1 : 0;
        } else {
            continue;
        }
        return true;
    }
    return false;
}

} // namespace eve::library
