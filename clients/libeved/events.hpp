// A layer's events, from eved's messages to what the program gets.
#pragma once

#include "clients/libeved/channel.hpp"
#include "protocol/wire/event_queue.hpp"

namespace eve::library {

class Events {
public:
    Events();

    // Readable while events are queued, as of the last update_fd(), end_all() or pop().
    int fd() const { return ready_.get(); }
    void update_fd() const;

    // Only the events of the newest request of each kind reach the program.
    void expect_shown(std::uint32_t serial);
    void expect_ending(wire::Type ending, std::uint32_t serial);
    std::uint32_t newest_change() const { return newest_change_; }
    bool awaits_shown() const { return awaits_shown_; }

    // Ignores what it does not know.
    void take(const Message& message);
    // eved has gone, so it cannot end the sounds, contacts and key presses that are under way.
    void end_all();
    void announce_reset() { reset_pending_ = true; }
    bool is_reset_pending() const { return reset_pending_; }

    // Null if there is none. It lasts until the next call.
    const eved_event* pop();

private:
    bool pop_queued();

    Fd ready_;
    wire::EventQueue queue_;
    bool reset_pending_ = false;
    std::uint32_t newest_change_ = 0;
    bool awaits_shown_ = false;
    // By source: the request that started the latest sound, and whether that has yet to end.
    std::array<std::pair<std::uint32_t, bool>, 2> sounds_{};
    std::array<std::optional<wire::Touch>, 32> touching_;
    std::vector<wire::Key> keys_down_;
    std::uint32_t visibility_ = EVED_VISIBILITY_VISIBLE; // as eved last told it
    eved_event event_{};
};

} // namespace eve::library
