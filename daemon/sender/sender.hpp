// Puts a plan on the screen: it uploads what the chip lacks, and sends one list of all the frames that have arrived
// whenever those change. It knows no kinds of layer, and its caller tells it the time.
#pragma once

#include "daemon/sender/memory_check.hpp"
#include "daemon/sender/screen_list.hpp"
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
    bool upload_portion(Time now);
    // Sends a new list if one is due and no swap is pending.
    bool send_list(Time now);
    // Has the next call of that send one, though nothing has changed.
    void repeat_list() { has_news_ = true; }
    bool is_swap_pending() const { return sent_.has_value(); }
    Screen swapped(Time now);
    // When send_list() will have work without any news.
    Time next_list() const;
    bool reads_flash() const;

    // The next two find and mend bit errors. Neither needs a call at any set time.
    // Looks at the last sums of RAM_G, and asks for more. False if that leaves nothing to upload.
    bool check_memory(Time now, bool is_good_moment);
    // A screen that stands still gets its list again, since nothing can read the one that it shows. It is the same
    // list, so its swap is not pending.
    bool is_renewal_due(Time now) const;
    void renew_list(Time now);
    // Whether send_list() would send the layers' lists whole, in case the kept ones are spoilt.
    bool distrusts_kept_lists(Time now) const
    {
        return are_kept_lists_stale_ || (next_renewal_ && now >= *next_renewal_);
    }

    BlockRef lend(std::uint32_t least, std::uint32_t most) { return stager_.lend(least, most); }
    std::uint32_t lent_bytes() const { return stager_.lent_bytes(); }
    bool wants_loans_back() const { return stager_.wants_loans_back(); }

    // No swap may be pending.
    ScreenList::Description describe() { return ScreenList(stager_.slots()).describe(burst_); }

    // After a CoprocessorError: the frame that failed when run alone.
    const std::optional<ShownLayer>& culprit() const { return on_trial_; }

private:
    struct List {
        bool is_complete = false;
        std::vector<ShownLayer> layers;
        std::vector<BlockRef> blocks;
        std::vector<BlockRef> kept_lists; // needed only until they have been appended
    };

    void take_ready_frames(Time now, bool may_wait);
    void count_words_if_tight();
    bool is_crowded() const;
    bool is_room_coming() const;
    void try_out(Slot& slot);
    void write_palette(const Bytes& palette);
    List compose(bool is_renewal);
    void write_list(const ScreenList& screen, bool is_renewal, bool uses_kept_lists);
    Duration renewal_period() const;

    Port& port_;
    const ChipInfo& chip_;
    Stager stager_;
    Burst burst_;
    MemoryCheck memory_check_{port_, stager_.cache()};
    std::optional<List> sent_;
    List on_screen_;
    Bytes palette_;
    bool has_news_ = true;
    Time swapped_at_;
    Time others_due_;                   // until when the list waits for the layers that the last swap showed
    Time recheck_ = no_deadline;        // when a frame, or the list, has waited long enough
    Time dark_until_ = no_deadline;     // at the latest
    std::optional<Time> crowded_since_; // since when the frames do not fit the list together
    bool is_screen_listed_ = false;     // the slots' lists are those that were last sent
    Time uploaded_at_;
    Time next_sums_;
    std::optional<Time> next_renewal_;
    bool are_kept_lists_stale_ = false; // a renewal has gone without them
    std::uint32_t next_repaired_handle_ = 0;
    bool mends_next_ = false;
    bool is_wary_;
    std::optional<ShownLayer> on_trial_;
};

} // namespace eve
