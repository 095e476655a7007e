// Follows sway's windows through its IPC socket. sway leaves a window that opens behind a full-screen one out of sight,
// though the program may wait for an answer there. Such a pop-up gets a workspace of its own until it closes.
#pragma once

#include "common/clock.hpp"
#include "common/fd.hpp"

#include <vector>

namespace evectl::wayland {

class Windows {
public:
    // Throws a message for the user.
    explicit Windows(const std::string& socket);

    int fd() const { return socket_.get(); }
    eve::Time next_update() const { return ask_at_; }
    void update();

    bool has_one() const { return !windows_.empty(); }
    bool has_had_one() const { return has_had_one_; }
    // True while a pop-up is in front of another window.
    bool has_popup() const { return !popups_.empty() && windows_.size() > 1; }
    void close_popup();
    void close_popups();
    // True while a window in sight asks to keep the screen on.
    bool inhibits_idle() const;

    struct Window {
        std::int64_t id;
        std::string workspace;
        bool is_visible;
        bool is_floating;
        bool is_fullscreen;
        bool inhibits_idle;
    };

private:
    void send(std::uint32_t type, std::string_view text);
    void arrange(std::vector<Window> windows);

    eve::Fd socket_;
    eve::Bytes unread_;
    eve::Time ask_at_ = eve::Clock::now();
    std::vector<Window> windows_;
    std::vector<std::int64_t> popups_; // the last is in front
    std::int64_t beneath_ = 0;         // the window that the first of them covers
    bool has_had_one_ = false;
};

} // namespace evectl::wayland
