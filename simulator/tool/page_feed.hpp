// One browser's view of the panel, and its fingers on it.
#pragma once

#include "simulator/chip/chip.hpp"

#include <deque>

namespace eve::sim {

class PageFeed {
public:
    explicit PageFeed(Chip& chip) : chip_(chip) {}
    PageFeed(const PageFeed&) = delete;
    PageFeed& operator=(const PageFeed&) = delete;
    // Lifts the fingers that the page left down.
    ~PageFeed();

    // "next", "touch FINGER X Y" or "release FINGER". Anything else is ignored.
    void receive(const std::string& message);
    // Does what is due, and gives the next message for the page if there is one.
    std::optional<Bytes> update();
    // When update() is next due, if nothing else happens first.
    Time next_event() const;

private:
    struct Gesture {
        int finger;
        std::optional<Point> pixel; // none for a release
    };
    struct Press {
        Time since;
        std::uint64_t reads;
    };

    void play_gestures();
    std::string describe(Point size) const;
    bool outdated() const;

    Chip& chip_;
    bool page_ready_ = true;
    Time rendered_at_ = -std::chrono::seconds(1);
    std::uint64_t revision_ = 0;
    bool scanning_ = false;
    std::string description_;
    Picture sent_;
    std::deque<Gesture> gestures_;
    std::array<std::optional<Press>, max_fingers> presses_;
    Time lifted_at_ = -std::chrono::seconds(1);
};

} // namespace eve::sim
