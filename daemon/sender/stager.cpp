#include "daemon/sender/stager.hpp"

#include "daemon/sender/tuning.hpp"

namespace eve {
namespace {

// What make_room() does at an update's first, second and later shortages. Each takes a swap.
constexpr int last_shortage_to_wait = 2;
constexpr int last_shortage_to_compact = 10;
constexpr int last_shortage_to_sketch_itself = 11;
constexpr int last_shortage_to_keep_loan = 13;

// Lets go of the listed frame's memory, and lists its sketch instead.
void list_sketch(Slot& slot)
{
    const Frame& frame = slot.listed();
    if (frame.ram_bytes > 0) {
        const auto words = static_cast<std::uint32_t>(frame.sketch.size());
        slot.list.set({std::make_shared<const Frame>(Frame{.placement = frame.placement,
                                                           .region = frame.region,
                                                           .commands = frame.sketch,
                                                           .list_words = words,
                                                           .most_list_words = words})});
    }
}

} // namespace

void Stager::set_plan(const Plan& plan)
{
    for (Slot& slot : slots_) {
        const bool is_planned = std::ranges::find(plan, slot.wanted.id, &PlannedLayer::id) != plan.end();
        if (!std::exchange(slot.is_leaving, !is_planned) && slot.is_leaving) {
            slot.wanted = {slot.wanted.id, std::make_shared<const Frame>(), slot.serial};
            slot.update.reset();
            slot.shortages = 0;
        }
    }
    // Those that are leaving keep their place among the others.
    auto place = slots_.begin();
    for (const PlannedLayer& layer : plan) {
        place = std::find_if(place, slots_.end(), [](const Slot& slot) { return !slot.is_leaving; });
        auto slot = std::ranges::find(slots_, layer.id, [](const Slot& each) { return each.wanted.id; });
        if (slot == slots_.end()) {
            slot = slots_.emplace(place);
        } else if (slot != place) {
            slots_.splice(place, slots_, slot);
            has_news_ = true;
        }
        // A frame that was kept waiting may have no reason to wait any more.
        const PlannedLayer before = std::exchange(slot->wanted, layer);
        has_news_ |= before.is_outdated != layer.is_outdated || (before.frame && before.region != layer.region);
        place = std::next(slot);
    }
    advance_all();
}

bool Stager::upload_portion()
{
    for (std::size_t tried = 0; tried < slots_.size(); ++tried) {
        Slot& slot = *std::next(slots_.begin(), static_cast<std::ptrdiff_t>(++turn_ % slots_.size()));
        if (slot.is_uploading()) {
            slot.update->upload->send_portion(port_);
            advance(slot);
            return true;
        }
    }
    return false;
}

void Stager::note_list_sent()
{
    needs_list_ = false;
    is_swap_pending_ = true;
    slots_.remove_if([&](const Slot& slot) {
        const bool is_gone = slot.is_leaving && !slot.ready && !slot.update;
        if (is_gone) {
            gone_.push_back(slot.wanted.id);
        }
        return is_gone;
    });
    advance_all();
}

void Stager::note_swap()
{
    is_swap_pending_ = false;
    vacated_.clear();
    // The cache keeps a range's pages alive on the host too.
    for (const LayerId owner : std::exchange(gone_, {})) {
        cache_.evict_idle(owner);
    }
    if (std::exchange(is_repacking_, false)) {
        move_blocks(cache_.close_gaps());
    }
    advance_all();
}

void Stager::advance_all()
{
    wants_loans_back_ &= lent_bytes() > 0;
    for (Slot& slot : slots_) {
        advance(slot);
    }
}

// An upload runs to its end even when a newer frame is wanted, or a client that floods would never be seen.
void Stager::advance(Slot& slot)
{
    for (const PlannedLayer& wanted = slot.wanted;;) {
        if (!slot.is_uploading()) {
            if (!wanted.frame || wanted.frame == slot.newest().frame) {
                slot.update.reset();
                slot.shortages = 0;
                // The picture is the same, but its client waits to hear of a swap.
                Slot::Serial& serial = slot.ready ? slot.ready->serial : slot.serial;
                has_news_ |= wanted.frame && std::exchange(serial, wanted.serial) != wanted.serial;
                return;
            }
            // The new staging holds the blocks before the old one lets go of them.
            slot.update.emplace(Staging(wanted.id, wanted.frame, cache_), wanted.serial);
            if (!place(slot)) {
                return;
            }
        }
        Slot::Update& update = *slot.update;
        if (!update.upload->is_done()) {
            return;
        }
        const Drawing& drawing = update.staging.drawing();
        for (const std::size_t range : update.written) {
            cache_.note_written(drawing.blocks[range], drawing.frame->ranges[range]);
        }
        slot.ready = {drawing, update.serial, slot.ready ? slot.ready->waits_since : std::nullopt};
        slot.update.reset();
        slot.is_expected = false;
        has_news_ = true;
    }
}

// Gives the update its upload, or has it wait.
bool Stager::place(Slot& slot)
{
    Slot::Update& update = *slot.update;
    const Frame& frame = *update.staging.drawing().frame;
    const std::uint32_t bytes = update.staging.missing_bytes();
    // What a swap frees is for whoever has been waiting, unless this frame frees more.
    const bool must_yield =
        bytes > tuning::small_upload && slot.shortages == 0 && is_short() && frame.ram_bytes >= slot.listed().ram_bytes;
    // A frame that is ready goes on the screen before a third takes memory.
    if ((is_repacking_ && frame.ram_bytes > 0) || (bytes > 0 && slot.ready && !slot.ready->waits_since) || must_yield) {
        return false;
    }
    std::optional<std::vector<Transfer>> transfers = update.staging.place(speeds_);
    if (!transfers) {
        make_room(slot);
        update.staging.release();
        return false;
    }
    slot.shortages = 0;
    std::ranges::transform(*transfers, std::back_inserter(update.written), &Transfer::range);
    update.upload.emplace(speeds_).add(update.staging.drawing(), std::move(*transfers));
    return true;
}

bool Stager::is_short() const
{
    return is_repacking_ || std::ranges::any_of(slots_, [](const Slot& slot) { return slot.shortages > 0; });
}

bool Stager::is_room_coming(const Slot& slot) const
{
    return is_swap_pending_ || needs_list_ || std::ranges::any_of(slots_, [&](const Slot& other) {
               return other.is_uploading() || (other.wanted.must_shrink && &other != &slot);
           });
}

// The planner's grants fit an empty RAM_G, so there is always a way. These steps go from what nobody sees to what all
// do.
void Stager::make_room(Slot& slot)
{
    if (is_room_coming(slot)) {
        slot.shortages = std::max(slot.shortages, 1);
        return;
    }
    needs_list_ = true;
    if (++slot.shortages <= last_shortage_to_wait &&
        std::ranges::any_of(slots_, [](const Slot& each) { return each.ready.has_value(); })) {
        return;
    }
    const std::uint32_t missing = slot.update->staging.missing_bytes();
    const bool may_compact = slot.shortages <= last_shortage_to_compact && cache_.free_bytes() >= missing;
    // A shorter way has fewer blocks in it, which find places more easily.
    for (std::uint32_t bytes = missing; may_compact && bytes > missing / 16; bytes = bytes * 2 / 3) {
        if (const std::vector<RamCache::Move> moves = cache_.clear_way(bytes); !moves.empty()) {
            std::ranges::transform(moves, std::back_inserter(vacated_), &RamCache::Move::vacated);
            move_blocks(moves);
            return;
        }
    }
    wants_loans_back_ =
        lent_bytes() > (is_last_room_lent_ && slot.shortages <= last_shortage_to_keep_loan ? spare_bytes() : 0);
    if (wants_loans_back_ || give_up_old_frames()) {
        return;
    }
    if (slot.shortages <= last_shortage_to_sketch_itself && slot.listed().ram_bytes > 0) {
        list_sketch(slot);
        return;
    }
    is_repacking_ = true;
    for (Slot& each : slots_) {
        const Drawing held = each.newest();
        if (held.frame->ram_bytes > 0) {
            each.ready.reset();
        }
        list_sketch(each);
        if (&each != &slot) {
            advance(each);
        }
    }
}

// Those that only stay until other layers have arrived.
bool Stager::give_up_old_frames()
{
    bool has_given = false;
    for (Slot& slot : slots_) {
        if (!slot.ready || slot.listed().ram_bytes == 0) {
            continue;
        }
        has_given = true;
        if (slot.ready->drawing.frame->commands.empty()) {
            list_sketch(slot);
        } else {
            slot.list.set(slot.ready->drawing);
        }
    }
    return has_given;
}

void Stager::move_blocks(const std::vector<RamCache::Move>& moves)
{
    Upload copies(speeds_);
    for (const auto& [vacated, to] : moves) {
        copies.add_copy(to, vacated->address, vacated->size);
    }
    while (!copies.is_done()) {
        copies.send_portion(port_);
    }
    for (Slot& slot : slots_) {
        slot.list.set(slot.list.drawing());
    }
}

std::uint32_t Stager::spare_bytes() const
{
    std::uint32_t spare = cache_.capacity();
    for (const Slot& slot : slots_) {
        spare -= std::min(spare, slot.wanted.frame ? slot.wanted.frame->ram_bytes : 0);
    }
    return spare;
}

// A borrower waits for a shortage to end, unless the layers will leave so little that their pieces would cut it up.
BlockRef Stager::lend(std::uint32_t least, std::uint32_t most)
{
    wants_loans_back_ &= lent_bytes() > 0;
    const std::uint32_t spare = spare_bytes();
    const auto is_desperate = [](const Slot& slot) { return slot.shortages > last_shortage_to_keep_loan; };
    if (is_short() && (spare >= most || std::ranges::any_of(slots_, is_desperate))) {
        return nullptr;
    }
    std::erase_if(loans_, [](const auto& loan) { return loan.use_count() <= 1; });
    for (std::uint32_t size = std::min(most, spare); size >= least; size /= 2) {
        // Out of the way of a picture, which may need this place later and fills from the low end.
        if (BlockRef block = cache_.allocate(no_layer, size, RamCache::End::high)) {
            is_last_room_lent_ = spare < most;
            loans_.push_back(block);
            return block;
        }
    }
    return nullptr;
}

std::uint32_t Stager::lent_bytes() const
{
    std::uint32_t bytes = 0;
    for (const std::weak_ptr<Block>& loan : loans_) {
        bytes += loan.use_count() > 1 ? loan.lock()->size : 0;
    }
    return bytes;
}

} // namespace eve
