// Puts a plan on the screen: it uploads what the chip lacks, and sends one list of all the frames that have arrived
// whenever those change. It knows no kinds of layer, and its caller tells it the time.
#pragma once

#include "daemon/sender/stager.hpp"

namespace eve {

class Sender {
public:
    // After a fault, memory goes as plain bytes and each frame is first run alone, to find the one that causes it.
    Sender(Port& port, const ChipInfo& chip, bool after_fault)
        : port_(port), chip_(chip), stager_(port, chip.model->ram_bytes), burst_(port, chip), is_wary_(after_fault)
    {
    }

    void set_speeds(Speeds speeds);
    void set_plan(const Plan& plan) { stager_.set_plan(plan); }
    // After time in the dark. The screen is then out of date until every layer has caught up, or been left out.
    void wake(Time now);
    bool is_up_to_date() const { return on_screen_.is_complete; }

    // False if there is nothing to upload.
    bool upload_portion() { return stager_.upload_portion(); }
    // Sends a new list if one is due and no swap is pending.
    bool send_list(Time now);
    // Has the next call of that send one, though nothing has changed.
    void repeat_list() { has_news_ = true; }
    bool is_swap_pending() const { return sent_.has_value(); }
    Screen swapped(Time now);
    // When send_list() will have work without any news.
    Time next_list() const;
    bool reads_flash() const;

    BlockRef lend(std::uint32_t least, std::uint32_t most) { return stager_.lend(least, most); }
    std::uint32_t lent_bytes() const { return stager_.lent_bytes(); }
    bool wants_loans_back() const { return stager_.wants_loans_back(); }

    struct Description {
        std::vector<std::uint32_t> words;
        std::vector<std::pair<std::uint32_t, Bytes>> memory; // by address
    };
    // The screen's list with its widgets expanded, and what it reads. No swap may be pending.
    Description describe();

    // After a CoprocessorError: the frame that failed when run alone.
    const std::optional<ShownLayer>& culprit() const { return on_trial_; }

private:
    struct List {
        bool is_complete = false;
        std::vector<ShownLayer> layers;
        std::vector<BlockRef> blocks;
        std::vector<BlockRef> kept_lists; // needed only until they have been appended
    };

    // What a list has room for.
    struct Selection {
        std::vector<std::pair<Slot*, bool>> drawn; // topmost first, and whether in full or as a sketch
        const Bytes* palette = nullptr;
        std::uint32_t words_left = 0;
    };

    Selection select();
    void take_ready_frames(Time now, bool may_wait);
    void count_words_if_tight();
    bool is_crowded() const;
    bool is_room_coming() const;
    void try_out(Slot& slot);
    void write_palette(const Bytes& palette);
    List compose();

    Port& port_;
    const ChipInfo& chip_;
    Stager stager_;
    Burst burst_;
    std::optional<List> sent_;
    List on_screen_;
    Bytes palette_;
    bool has_news_ = true;
    Time swapped_at_;
    Time others_due_;                   // until when the list waits for the layers that the last swap showed
    Time recheck_ = no_deadline;        // when a frame, or the list, has waited long enough
    Time dark_until_ = no_deadline;     // at the latest
    std::optional<Time> crowded_since_; // since when the frames do not fit the list together
    bool is_wary_;
    std::optional<ShownLayer> on_trial_;
};

} // namespace eve
