#include "daemon/sender/sender.hpp"

#include "daemon/sender/tuning.hpp"

namespace eve {
namespace {

ShownLayer as_shown(const Slot& slot)
{
    return {.id = slot.wanted.id,
            .frame = slot.list.drawing().frame,
            .serial = slot.serial,
            .counted_words = slot.list.is_counted() ? slot.list.most_words() : 0,
            .is_leaving = slot.is_leaving};
}

} // namespace

void Sender::set_speeds(Speeds speeds)
{
    speeds.inflates &= !is_wary_;
    speeds.decodes_jpeg &= !is_wary_;
    speeds.summed_byte = chip_.sums_memory ? std::max(speeds.summed_byte, 1e-10) : 0;
    stager_.set_speeds(speeds);
}

void Sender::wake(Time now)
{
    has_news_ = true;
    dark_until_ = now + tuning::longest_dark;
    on_screen_.is_complete = false;
    if (sent_) {
        sent_->is_complete = false;
    }
    for (Slot& slot : stager_.slots()) {
        slot.is_behind = true;
    }
}

// Mending takes turns with the uploads.
bool Sender::upload_portion(Time now)
{
    mends_next_ = !mends_next_ && memory_check_.has_mending();
    if (!mends_next_ && stager_.upload_portion()) {
        uploaded_at_ = now;
        return true;
    }
    if (!memory_check_.has_mending()) {
        return false;
    }
    memory_check_.mend_portion();
    return true;
}

bool Sender::check_memory(Time now, bool is_good_moment)
{
    if (now < next_sums_ + (is_good_moment ? Duration() : tuning::longest_wait_for_sums)) {
        return false;
    }
    next_sums_ = now + tuning::sum_interval;
    const Port::Sums sums = port_.take_sums();
    memory_check_.judge(sums.of_spans, now);
    // A font in RAM_G shapes the lists too.
    if (sums.commands_were_spoilt || memory_check_.has_mending()) {
        next_renewal_ = std::min(next_renewal_.value_or(now), now + (renewal_period() - tuning::check_period));
    }
    memory_check_.ask(stager_.speeds(), now < uploaded_at_ + tuning::upload_lull, now);
    return memory_check_.has_mending();
}

bool Sender::is_renewal_due(Time now) const
{
    return next_renewal_ && now >= *next_renewal_ && is_screen_listed_ && !sent_ && !has_news_ && !stager_.needs_list();
}

void Sender::renew_list(Time now)
{
    burst_.reset_settings();
    write_list(ScreenList(stager_.slots()), true, false);
    burst_.send_list();
    are_kept_lists_stale_ = true;
    next_renewal_ = now + renewal_period();
}

Duration Sender::renewal_period() const
{
    std::size_t bytes = palette_.size();
    for (const Slot& slot : stager_.slots()) {
        bytes += 4 * slot.listed().commands.size();
    }
    const std::chrono::duration<double> affordable(stager_.speeds().write_time(bytes) / tuning::renewal_share);
    return std::max(tuning::check_period, std::chrono::duration_cast<Duration>(affordable));
}

bool Sender::reads_flash() const
{
    return std::ranges::any_of(stager_.slots(), [](const Slot& slot) { return slot.listed().reads_flash; });
}

// Layers that animate draw when they hear of a swap. Sending the first one's frame at once would leave the others to
// the list after, at half the rate, and the list is not needed until the chip's frame ends.
Time Sender::next_list() const
{
    if (sent_) {
        return no_deadline;
    }
    if (!has_news_ && !stager_.needs_list()) {
        return std::min(recheck_, dark_until_);
    }
    return std::ranges::any_of(stager_.slots(), &Slot::is_expected) ? others_due_ : Time();
}

bool Sender::send_list(Time now)
{
    if (stager_.take_news()) {
        has_news_ = true;
        if (now < others_due_) {
            others_due_ =
                std::clamp(now + tuning::next_frame_wait, others_due_, swapped_at_ + chip_.frame_period * 3 / 4);
        }
    }
    if (now < next_list()) {
        return false;
    }
    has_news_ = false;
    recheck_ = no_deadline;
    dark_until_ = now < dark_until_ ? dark_until_ : no_deadline;
    is_screen_listed_ = false;
    const bool is_renewal = next_renewal_ && now >= *next_renewal_;
    if (distrusts_kept_lists(now)) {
        are_kept_lists_stale_ = false;
        std::ranges::for_each(stager_.slots(), [](Slot& slot) { slot.list.forget(); });
        burst_.reset_settings();
    }
    take_ready_frames(now, true);
    if (is_crowded()) {
        take_ready_frames(now, false);
    }
    crowded_since_ = is_crowded() ? std::optional(crowded_since_.value_or(now)) : std::nullopt;
    if (crowded_since_ && now < *crowded_since_ + tuning::patience && is_room_coming() && !stager_.needs_list()) {
        recheck_ = *crowded_since_ + tuning::patience;
        return false;
    }
    sent_ = compose(is_renewal);
    is_screen_listed_ = true;
    if (is_renewal || !next_renewal_) {
        next_renewal_ = now + renewal_period();
    }
    stager_.note_list_sent();
    return true;
}

// One rule keeps the screen whole while layers come, go and move: a frame stays up for as long as its successor would
// leave a gap that another layer is about to fill. Only a client that waits to be shown cuts that short.
void Sender::take_ready_frames(Time now, bool may_wait)
{
    Region lacking;
    for (const Slot& slot : stager_.slots()) {
        lacking = lacking | (slot.wanted.region - slot.newest().frame->region);
    }
    for (Slot& slot : stager_.slots()) {
        if (slot.ready && may_wait && !((slot.listed().region - slot.ready->drawing.frame->region) & lacking).empty()) {
            const Time since = slot.ready->waits_since.emplace(slot.ready->waits_since.value_or(now));
            const bool is_awaited = slot.ready->serial && slot.ready->serial != slot.serial;
            const Time end = is_awaited ? since + tuning::patience : no_deadline;
            if (now < end) {
                recheck_ = std::min(recheck_, end);
                continue;
            }
        }
        const bool has_arrived = slot.ready.has_value();
        if (has_arrived) {
            slot.list.set(std::move(slot.ready->drawing));
            slot.serial = slot.ready->serial;
            slot.ready.reset();
            slot.is_tried = false;
        }
        slot.is_behind &= slot.wanted.is_outdated || (!has_arrived && slot.wanted.frame != slot.list.drawing().frame);
    }
    count_words_if_tight();
}

// Only the chip knows for sure what some widgets expand to.
void Sender::count_words_if_tight()
{
    std::uint32_t words = 0;
    for (const Slot& slot : stager_.slots()) {
        words += slot.list.most_words();
    }
    for (Slot& slot : stager_.slots()) {
        if (words > layer_list_words && !slot.list.is_counted()) {
            words -= slot.list.most_words();
            on_trial_ = is_wary_ ? std::optional(as_shown(slot)) : std::nullopt;
            slot.list.count(burst_);
            on_trial_.reset();
            words += slot.list.most_words();
        }
    }
}

// The plan fits the chip, but a mix of its frames and older ones may not.
bool Sender::is_crowded() const
{
    const std::optional<std::uint32_t> words = ScreenList::words_of_all(stager_.slots());
    if (!words || !is_room_coming()) {
        return !words;
    }
    std::vector<std::uint32_t> ticks;
    for (const Slot& slot : stager_.slots()) {
        add_ticks(ticks, slot.listed().fill_ticks);
    }
    return line_clocks(*words, ticks) > chip_.line_clocks;
}

bool Sender::is_room_coming() const
{
    return std::ranges::any_of(stager_.slots(), [](const Slot& slot) {
        const Frame* next = slot.wanted.frame.get();
        return slot.wanted.must_shrink || (next != nullptr && next->list_words < slot.listed().list_words);
    });
}

void Sender::try_out(Slot& slot)
{
    if (!std::exchange(slot.is_tried, true) && is_wary_) {
        // A fault of what was sent before is not this frame's.
        burst_.run();
        on_trial_ = as_shown(slot);
        slot.list.try_out(burst_);
        on_trial_.reset();
    }
}

void Sender::write_palette(const Bytes& palette)
{
    const auto first = static_cast<std::size_t>(std::ranges::mismatch(palette, palette_).in1 - palette.begin()) / 4 * 4;
    palette_ = palette;
    for (std::size_t at = first; at < palette.size(); at += port_.write_limit()) {
        port_.write(ram_pal + static_cast<std::uint32_t>(at),
                    ByteView(palette).subspan(at, std::min(port_.write_limit(), palette.size() - at)));
    }
}

Sender::List Sender::compose(bool is_renewal)
{
    List list{.is_complete = true};
    const ScreenList screen(stager_.slots());
    for (Slot& slot : stager_.slots()) {
        const bool fits = screen.has_whole(slot);
        list.layers.push_back(as_shown(slot));
        list.layers.back().is_left_out = !fits;
        list.is_complete &= !slot.is_behind || slot.is_leaving || dark_until_ == no_deadline;
        if (fits) {
            try_out(slot);
            list.blocks.insert(list.blocks.end(), slot.list.drawing().blocks.begin(), slot.list.drawing().blocks.end());
        }
    }
    dark_until_ = list.is_complete ? no_deadline : dark_until_;
    for (Slot& slot : stager_.slots()) {
        if (screen.has_whole(slot) && !stager_.is_short()) {
            slot.list.keep_if_due(burst_, stager_.cache(), slot.wanted.id);
        }
    }
    write_list(screen, is_renewal, true);
    list.kept_lists = burst_.send_list();
    return list;
}

void Sender::write_list(const ScreenList& screen, bool is_renewal, bool uses_kept_lists)
{
    if (is_renewal) {
        palette_.clear();
    }
    if (screen.palette()) {
        write_palette(*screen.palette());
    }
    screen.write(burst_,
                 is_renewal ? screen.handle_repairs(chip_, next_repaired_handle_) : std::vector<std::uint32_t>(),
                 uses_kept_lists);
}

Screen Sender::swapped(Time now)
{
    const auto find = [](const List& list, LayerId id) {
        const auto found = std::ranges::find(list.layers, id, &ShownLayer::id);
        return found == list.layers.end() ? nullptr : &*found;
    };
    bool all_are_tried = !stager_.slots().empty();
    for (Slot& slot : stager_.slots()) {
        const ShownLayer* shown = find(*sent_, slot.wanted.id);
        const ShownLayer* before = find(on_screen_, slot.wanted.id);
        slot.is_expected = shown != nullptr && !slot.ready &&
                           (before == nullptr || before->frame != shown->frame || before->serial != shown->serial);
        all_are_tried &= slot.is_tried;
    }
    is_wary_ &= !all_are_tried;
    swapped_at_ = now;
    others_due_ = now + chip_.frame_period / 3;
    on_screen_ = *std::exchange(sent_, std::nullopt);
    on_screen_.kept_lists.clear();
    stager_.note_swap();
    return {on_screen_.layers, now,
            stager_.cache().scrap_bytes(std::min(tuning::scrap_size, chip_.model->ram_bytes / 64))};
}

} // namespace eve
