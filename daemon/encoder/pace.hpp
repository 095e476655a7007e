// The encoder's sense of time: what has been changing, and how long a frame may take.
#pragma once

#include "daemon/chip/chip_info.hpp"
#include "daemon/frame/picture.hpp"

namespace eve {

class Pace {
public:
    Pace(const ChipInfo& chip, Size picture);

    // At the start of each frame. `host_time` is what the last took to encode.
    void begin(const Turn& turn, Time now, Duration host_time);
    // Whether the picture had been still before this frame.
    bool was_still() const;
    // Whether a change there would be the third in a row.
    bool is_in_motion(const Rect& area) const;
    void note_change(const Rect& area);

    // Seconds for sending, if the frame is to be shown after so many units: periods of the panel, or on a slow bus
    // several.
    float seconds_for(int units) const;
    // The frame is planned to take that long.
    void aim_at(int units);
    // A slow host compares fewer rows.
    int row_step() const;

private:
    struct Activity {
        Duration last_change = Duration::min() / 2;
        int in_a_row = 0;
    };

    template <typename Self, typename Visit>
    static void each_block(Self& self, const Rect& area, Visit visit);

    Duration period_;
    int columns_;
    std::vector<Activity> blocks_;
    // The client's own time: it leaves out the waits for frames to be shown, however slow the bus is.
    Duration client_time_{};
    Duration last_change_ = Duration::min() / 2;
    Duration unit_{};
    Duration host_time_{};
    Duration margin_;
    Time began_;
    Time ready_; // when sending can begin
    Time first_swap_;
    Time aimed_at_ = no_deadline;
};

} // namespace eve
