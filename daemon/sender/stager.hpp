// Brings each layer's next frame into RAM_G while its last stays up, and makes room when there is none.
#pragma once

#include "daemon/sender/slot.hpp"

#include <list>

namespace eve {

class Stager {
public:
    Stager(Port& port, std::uint32_t ram_bytes) : port_(port), cache_(ram_bytes) {}

    void set_speeds(const Speeds& speeds) { speeds_ = speeds; }
    const Speeds& speeds() const { return speeds_; }
    void set_plan(const Plan& plan);
    // The layers take turns. False if there is nothing to send.
    bool upload_portion();

    // Whether the next list would differ from the last. Asking forgets it.
    bool take_news() { return std::exchange(has_news_, false); }
    // Whether an update finds no room until a new list is on the screen.
    bool needs_list() const { return needs_list_; }
    void note_list_sent();
    void note_swap();

    // RAM_G that the layers do not need, from `least` to `most` bytes. Null if there is none now.
    BlockRef lend(std::uint32_t least, std::uint32_t most);
    std::uint32_t lent_bytes() const;
    bool wants_loans_back() const { return wants_loans_back_; }
    bool is_short() const;

    // Topmost first.
    std::list<Slot>& slots() { return slots_; }
    const std::list<Slot>& slots() const { return slots_; }
    RamCache& cache() { return cache_; }

private:
    void advance_all();
    void advance(Slot& slot);
    bool place(Slot& slot);
    bool is_room_coming(const Slot& slot) const;
    std::uint32_t spare_bytes() const;
    void make_room(Slot& slot);
    bool give_up_old_frames();
    void move_blocks(const std::vector<RamCache::Move>& moves);

    Port& port_;
    Speeds speeds_;
    RamCache cache_;
    std::list<Slot> slots_;
    std::size_t turn_ = 0;
    bool has_news_ = false;
    bool needs_list_ = false;
    bool is_swap_pending_ = false;
    bool is_repacking_ = false; // no list reads RAM_G after the next swap, so all of it can be moved
    bool wants_loans_back_ = false;
    bool is_last_room_lent_ = false;
    std::vector<std::weak_ptr<Block>> loans_;
    std::vector<BlockRef> vacated_; // old places of moved blocks, which the screen reads until the next list
    std::vector<LayerId> gone_;     // whose blocks have yet to be evicted
};

} // namespace eve
