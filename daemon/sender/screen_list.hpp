// The screen's one list: the layers' lists that it has room for, from the top down.
#pragma once

#include "daemon/sender/slot.hpp"

#include <list>

namespace eve {

class ScreenList {
public:
    // Leaves out the layers that are behind, since nobody is to see the picture from before the dark.
    explicit ScreenList(std::list<Slot>& slots);

    // Whether the frames of all the slots would fit together, and what they would take.
    static std::optional<std::uint32_t> words_of_all(const std::list<Slot>& slots);

    bool has_whole(const Slot& slot) const;
    // FT80x's one palette, or null.
    const Bytes* palette() const { return palette_; }

    // Words that set up the firmware's handles again, since spoilt settings outlast a list. It takes those that the
    // frames rely on, from `next_handle` on, and leaves that at the first for which there was no room.
    std::vector<std::uint32_t> handle_repairs(const ChipInfo& chip, std::uint32_t& next_handle) const;
    // Adds the commands from CMD_DLSTART to CMD_SWAP.
    void write(Burst& burst, std::span<const std::uint32_t> first_words, bool uses_kept_lists) const;

    struct Description {
        std::vector<std::uint32_t> words;
        std::vector<std::pair<std::uint32_t, Bytes>> memory; // by address
    };
    // The list with its widgets expanded, and what it reads.
    Description describe(Burst& burst) const;

private:
    struct Part {
        Slot* slot;
        bool is_whole; // or else its sketch
    };

    std::vector<Part> parts_; // from the bottom up
    const Bytes* palette_ = nullptr;
    std::uint32_t words_left_ = 0;
};

} // namespace eve
