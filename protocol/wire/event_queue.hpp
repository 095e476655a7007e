// Events that a client has not read yet. The queue stays small however long they lie there.
#pragma once

#include "protocol/wire/wire.hpp"

#include <bitset>
#include <deque>
#include <ranges>

namespace eve::wire {

struct Event {
    Type type{};
    std::uint32_t serial = 0;
    std::uint32_t value = 0; // the payload of any but a touch or a key
    Touch touch{};
    Key key{};
};

class EventQueue {
public:
    static constexpr std::size_t max_events = 256;
    // The largest QR code, with Shift for each character.
    static constexpr std::size_t max_keys = 32768;

    // A newer event replaces the one that it outdates. When the queue is full, new contacts and key presses are left
    // out whole.
    void push(const Event& event)
    {
        if (event.type == Type::key) {
            push_key(event);
            return;
        }
        if (event.type != Type::touch) {
            std::erase_if(events_, [&](const Event& old) { return old.type == event.type; });
            events_.push_back(event);
            return;
        }
        const std::size_t finger = event.touch.finger % left_out_.size();
        if (event.touch.phase == Phase::down) {
            left_out_[finger] = events_.size() - keys_ >= max_events;
        }
        if (left_out_[finger]) {
            return;
        }
        auto newest_first = events_ | std::views::reverse;
        const auto last = std::ranges::find_if(newest_first, [&](const Event& old) {
            return old.type == Type::touch && old.touch.finger == event.touch.finger;
        });
        if (event.touch.phase == Phase::move && last != newest_first.end() && last->touch.phase == Phase::move) {
            *last = event;
        } else {
            events_.push_back(event);
        }
    }

    bool empty() const { return events_.empty(); }

    Event pop()
    {
        const Event event = events_.front();
        events_.pop_front();
        keys_ -= event.type == Type::key ? 1 : 0;
        return event;
    }

private:
    void push_key(const Event& event)
    {
        std::uint8_t& presses = presses_.at(event.key.code % key_codes);
        if (event.key.action == KeyAction::up ? presses == 0 : keys_ >= max_keys) {
            return;
        }
        if (event.key.action != KeyAction::repeat) {
            event.key.action == KeyAction::down ? ++presses : --presses;
        }
        events_.push_back(event);
        ++keys_;
    }

    std::deque<Event> events_;
    std::bitset<32> left_out_;
    std::size_t keys_ = 0;
    std::array<std::uint8_t, key_codes> presses_{}; // that were let in, and whose release has yet to come
};

} // namespace eve::wire
