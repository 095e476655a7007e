// One layer in the sender. A frame goes from `wanted` through `update` and `ready` into `list`.
#pragma once

#include "daemon/frame/plan.hpp"
#include "daemon/sender/list_cache.hpp"
#include "daemon/sender/upload.hpp"

namespace eve {

struct Slot {
    using Serial = std::optional<std::uint32_t>;

    // A frame whose memory is on its way.
    struct Update {
        Staging staging;
        Serial serial;
        std::optional<Upload> upload;     // once it has its room
        std::vector<std::size_t> written; // the ranges that this fills
    };
    // A frame that the chip can draw, and that no list has shown yet.
    struct Ready {
        Drawing drawing;
        Serial serial;
        std::optional<Time> waits_since; // for another layer to fill the gap that it would leave
    };

    const Frame& listed() const { return *list.drawing().frame; }
    const Drawing& newest() const { return ready ? ready->drawing : list.drawing(); }
    bool is_uploading() const { return update && update->upload; }

    PlannedLayer wanted;
    bool is_leaving = false; // it is out of the plan, and wants an empty frame
    std::optional<Update> update;
    int shortages = 0; // how often in a row the update has found no room
    std::optional<Ready> ready;
    ListCache list;
    Serial serial; // of the listed frame

    bool is_behind = true;    // has had no frame since it came, or since the screen was dark
    bool is_expected = false; // has just been shown, so its next frame may be on the way
    bool is_tried = false;    // after a fault: its commands have run alone
};

} // namespace eve
