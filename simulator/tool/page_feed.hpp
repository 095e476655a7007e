// The chip's side of the live page: its picture goes to the viewers, and their fingers to its touch panel.
#pragma once

#include "page/server.hpp"
#include "simulator/chip/chip.hpp"

#include <deque>

namespace eve::sim {

class PageFeed {
public:
    PageFeed(Chip& chip, page::Server& server) : chip_(chip), server_(server) {}

    void take(const page::Finger& finger);
    void set_demand(page::Demand demand) { demand_ = demand; }
    // Does what is due.
    void update();
    // When update() is next due, if nothing else happens first.
    Time next_event() const;

private:
    struct Press {
        Time since;
        std::uint64_t reads;
    };

    void play_gestures();
    std::string describe() const;
    bool outdated() const;

    Chip& chip_;
    page::Server& server_;
    page::Demand demand_ = page::Demand::no_viewer;
    Time rendered_at_ = -std::chrono::seconds(1);
    std::optional<std::uint64_t> revision_;
    bool scanning_ = false;
    std::string description_;
    Point size_{480, 272};
    std::deque<page::Finger> gestures_;
    std::array<std::optional<Press>, max_fingers> presses_;
    Time lifted_at_ = -std::chrono::seconds(1);
};

} // namespace eve::sim
