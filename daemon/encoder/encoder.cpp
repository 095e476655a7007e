#include "daemon/encoder/encoder.hpp"

#include "daemon/encoder/steps.hpp"
#include "daemon/encoder/tuning.hpp"
#include "daemon/tiles/tile_list.hpp"

namespace eve {
namespace {

// The height and the width are doubled in turn.
Size cell_at(const ChipInfo& chip, int coarseness)
{
    const int width =
        round_up(chip.screen.width * chip.screen.height / tuning::cells_on_screen / tuning::cell_height, 16);
    Size cell{std::clamp(width, 64, 256), tuning::cell_height};
    for (int step = 0; step < coarseness; ++step) {
        const bool can_grow_taller = 2 * cell.height <= tuning::largest_cell.height;
        const bool can_grow_wider = 2 * cell.width <= tuning::largest_cell.width;
        if (can_grow_taller && (step % 2 == 0 || !can_grow_wider)) {
            cell.height *= 2;
        } else if (can_grow_wider) {
            cell.width *= 2;
        }
    }
    return cell;
}

bool can_coarsen(const ChipInfo& chip, int coarseness)
{
    return cell_at(chip, coarseness + 1) != cell_at(chip, coarseness);
}

// The kind of loss that most of the settled cells have.
Quality quality_at_rest(const std::vector<Cell>& cells)
{
    std::array<int, 3> areas{};
    for (const Cell& cell : cells) {
        const Look& look = cell.due ? *cell.due : cell.shown;
        areas.at(static_cast<std::size_t>(look.quality)) += cell.is_seen && look.is_settled ? cell.area.area() : 0;
    }
    const auto [exact, fewer_colors, scaled] = areas;
    if (scaled > fewer_colors) {
        return Quality::scaled;
    }
    return fewer_colors > 0 ? Quality::fewer_colors : Quality::exact;
}

} // namespace

Encoder::Encoder(const ChipInfo& chip, const Rect& picture, const PixelConfig& config)
    : chip_(chip), config_(config), mosaic_(picture, cell_at(chip, 0)), cutter_(*chip.model, mosaic_.cells().size()),
      pace_(chip, picture.size())
{
}

void Encoder::restart()
{
    mosaic_.clear();
    shown_names_.clear();
    progress_ = {.stay = progress_.stay, .has_news = true, .need = progress_.need};
    ++frames_;
}

Encoder::Job Encoder::job_for(const Snapshots& pictures, const Call& call)
{
    const Grant& grant = call.turn.grant;
    if (progress_.stay != call.turn.stay) {
        restart();
        progress_.stay = call.turn.stay;
    }
    cutter_.use_screen_palette(grant.has_palette, [&] {
        Tiles tiles;
        for (const Cell& cell : mosaic_.cells()) {
            tiles.insert(tiles.end(), cell.shown.tiles.begin(), cell.shown.tiles.end());
            std::ranges::copy(cell.due.value_or(Look()).tiles, std::back_inserter(tiles));
        }
        return tiles;
    });
    const Viewport viewport(chip_, call.placement, pictures.area(), call.is_opaque, cutter_);
    const Frame* shown = progress_.frame.get();
    return {pictures,
            call,
            grant,
            viewport,
            {chip_, call.turn.speeds, !chip_.model->ft80x() || grant.has_palette,
             std::max(chip_.scanned(viewport.clip()).height, 1), frames_},
            static_cast<float>(grant.room_bytes - std::min(grant.room_bytes, shown ? shown->ram_bytes : 0))};
}

bool Encoder::survey(const Snapshots& pictures, const Call& call)
{
    const Grant& grant = call.turn.grant;
    const bool is_first = !progress_.frame || progress_.stay != call.turn.stay;
    const bool is_lone = call.now - std::max(changed_at_, call.turn.shown_at) > tuning::motion_gap;
    // A translucent pixel takes three bytes.
    const bool may_outgrow = progress_.need.ram_bytes + 3 * pictures.changed().area() > grant.ram_bytes;
    const bool is_worth_it = is_first || (is_lone && may_outgrow && !pictures.changed().empty());
    if (surveyed_ || grant.is_all || !is_worth_it) {
        return false;
    }
    const Job job = job_for(pictures, call);
    const Region seen = job.viewport.in_picture(grant.region);
    std::vector<Look> looks(cells().size());
    std::vector<const Look*> changed;
    surveyed_.emplace();
    for (auto look = looks.begin(); const Cell& cell : cells()) {
        const bool is_seen = !(seen & Region{cell.area}).empty();
        const bool stays = !is_first && cell.shown.quality == Quality::exact && !pictures.differs(cell.area);
        if (is_seen && !stays) {
            look->tiles = cutter_.cut(pictures, {cell.area, Form::exact, cell.anchor});
            surveyed_->insert(surveyed_->end(), look->tiles.begin(), look->tiles.end());
        }
        changed.push_back(is_seen && stays ? nullptr : &*look);
        ++look;
    }
    const Frame frame = job.viewport.frame_for(cells(), changed);
    progress_.need = {frame.ram_bytes, frame.list_words, line_clocks(0, frame.fill_ticks)};
    return true;
}

void Encoder::encode(Snapshots& pictures, const Call& call)
{
    pace_.begin(call.turn, call.now, call.host_time);
    const Job job = job_for(pictures, call);
    if (progress_.can_gain_from(job.grant)) {
        least_coarseness_ = 0;
        progress_.rest_at = call.now;
        std::ranges::for_each(mosaic_.cells(), [](Cell& cell) { cell.shown.is_settled = false; });
    }
    const bool has_steps_left = std::ranges::any_of(cells(), [](const Cell& cell) { return cell.due.has_value(); }) &&
                                !progress_.has_news && !progress_.is_unfit_for(job.grant) &&
                                job.grant.ram_bytes >= progress_.short_bytes;
    std::optional<Frame> frame = has_steps_left ? take_step(job) : choose_frame(job);
    finish(job, frame && job.grant.holds(*frame) ? std::move(*frame) : give_up(job));
    pictures.settle();
}

// The smallest cells whose words fit the grant. They shrink again only when those fit with room to spare.
Size Encoder::cell_size(const Job& job)
{
    const Rect seen = hull_of(job.grant.region);
    const std::uint32_t fill =
        chip_.scanned(seen).width * (chip_.plain_fill_ticks() + ticks_per_pixel(true, false, chip_)) / 16;
    const auto words = static_cast<float>(
        std::min(job.grant.list_words, job.grant.line_clocks - std::min(job.grant.line_clocks, fill)));
    const auto words_at = [&](int coarseness, bool moves) {
        const Size cell = cell_at(chip_, coarseness);
        const int count =
            round_up(seen.width, cell.width) / cell.width * (round_up(seen.height, cell.height) / cell.height);
        return (moves ? tuning::words_for_moving_cell : tuning::words_for_still_cell) * static_cast<float>(count) +
               least_picture_words;
    };
    const bool moves = !pace_.was_still();
    // A new grid costs a frame its quality, so motion gets one only when the list is filling up.
    const bool is_filling = moves && progress_.frame && 1.15F * static_cast<float>(progress_.frame->list_words) > words;
    while (coarseness_ > least_coarseness_ && 1.15F * words_at(coarseness_ - 1, moves) < words) {
        --coarseness_;
    }
    while ((coarseness_ < least_coarseness_ || words_at(coarseness_, is_filling) > words) &&
           can_coarsen(chip_, coarseness_)) {
        ++coarseness_;
    }
    return cell_at(chip_, coarseness_);
}

std::optional<Frame> Encoder::choose_frame(const Job& job)
{
    const Snapshots& pictures = job.pictures;
    // Looking for near motion takes the host longer than sending a small change takes the bus.
    const auto quick_pixels = static_cast<int>(pace_.seconds_for(1) / 4 / job.tariff.speeds.bus_byte);
    const std::vector<Motion> motions =
        find_motions(pictures, config_.lossy ? std::optional(quick_pixels) : std::nullopt);
    for (Cell& cell : mosaic_.cells()) {
        // Without the palette, the tiles that read it are of no use.
        if (!job.tariff.has_palettes &&
            std::ranges::any_of(cell.shown.tiles, [](const Tile& tile) { return tile.piece && tile.piece->palette; })) {
            cell.shown = {};
        }
        if (!cell.shown.is_owed || !job.tariff.has_palettes) {
            cell.due.reset();
        }
    }
    std::vector<Reuse> reuses = mosaic_.follow(pictures, cutter_,
                                               {.cell_size = cell_size(job),
                                                .seen = job.viewport.in_picture(job.grant.region),
                                                .motions = motions,
                                                .may_recall_grid = pace_.was_still(),
                                                .may_be_near = config_.lossy,
                                                .row_step = pace_.row_step()});
    std::vector<bool> cuts(reuses.size());
    const Purpose purpose = purpose_of(job, reuses, cuts);
    Menu menu({pictures, cutter_, job.tariff, config_}, cells(), std::move(reuses), cuts, purpose,
              purpose == Purpose::rest || (purpose == Purpose::motion && !is_memory_full_));
    const Fitting fitting{menu, cells(), job.viewport, shown_names_, prices(job)};
    return purpose == Purpose::motion ? show_motion(job, fitting) : show_patiently(job, fitting, purpose);
}

// Also marks the cells that have changed as owed, until they are shown.
Purpose Encoder::purpose_of(const Job& job, const std::vector<Reuse>& reuses, std::vector<bool>& cuts)
{
    int changed_area = 0;
    int cut_area = 0;
    for (std::size_t index = 0; index < reuses.size(); ++index) {
        const Cell& cell = cells()[index];
        const auto& [look, wrong, error_beside, is_changed, has_new_pixels, is_filtered] = reuses[index];
        const bool is_new = !look.is_whole || look.is_owed ||
                            look.error - error_beside > tuning::cut_error * static_cast<float>(wrong.area());
        cuts[index] = cell.is_seen && !wrong.empty() && is_new && !pace_.is_in_motion(cell.area);
        changed_area += cell.is_seen && is_changed ? cell.area.area() : 0;
        cut_area += cuts[index] ? cell.area.area() : 0;
    }
    for (std::size_t index = 0; index < reuses.size(); ++index) {
        Cell& cell = mosaic_.cells()[index];
        if (reuses[index].has_new_pixels) {
            pace_.note_change(cell.area);
            changed_at_ = job.call.now;
        }
        if (reuses[index].is_changed && !std::exchange(cell.shown.is_owed, true)) {
            cell.owed_since = frames_;
        }
    }
    if (changed_area == 0 && job.call.now >= progress_.rest_at) {
        return Purpose::rest;
    }
    return config_.lossy && 2 * cut_area < changed_area ? Purpose::motion : Purpose::change;
}

Prices Encoder::prices(const Job& job) const
{
    const Frame* last = progress_.frame.get();
    const float fullness = last ? static_cast<float>(line_clocks(last->list_words, last->fill_ticks)) /
                                      static_cast<float>(job.grant.line_clocks)
                                : 0;
    const float scarcity = 1 / std::clamp(2 * (1 - fullness), 0.05F, 1.0F);
    const auto byte_seconds = static_cast<float>(job.tariff.speeds.bus_byte);
    return {tuning::byte_price / byte_seconds, tuning::word_bytes * byte_seconds * scarcity};
}

// A frame takes one more period of the panel for as long as that removes more error than the slowness costs.
int Encoder::units_for(const Fitting& fitting, Option& best) const
{
    constexpr int most_units = 8;
    const auto slowness = [&](int units) {
        return tuning::slowness_price * static_cast<float>(chip_.screen.width * chip_.screen.height) *
               std::pow(static_cast<float>(units - 1), tuning::slowness_power);
    };
    const auto choice_for = [&](int units) {
        return choose(fitting.menu.options(), fitting.prices,
                      Cost{pace_.seconds_for(units), HUGE_VALF, HUGE_VALF, HUGE_VALF})
            .total;
    };
    int units = 1;
    best = choice_for(1);
    for (; units < most_units && best.error > slowness(units + 1) - slowness(units); ++units) {
        const Option slower = choice_for(units + 1);
        if (best.error - slower.error <= slowness(units + 1) - slowness(units)) {
            break;
        }
        best = slower;
    }
    return units;
}

std::optional<Frame> Encoder::show_motion(const Job& job, const Fitting& fitting)
{
    Option best;
    const int units = units_for(fitting, best);
    pace_.aim_at(units);
    const float scraps = std::clamp(static_cast<float>(job.call.turn.scrap_bytes) - tuning::usable_scrap_bytes, 0.0F,
                                    std::max(job.free_bytes - tuning::usable_scrap_bytes, 0.0F));
    Bounds bounds{.grant = job.grant,
                  .fresh_bytes = tuning::usable_share * (job.free_bytes - scraps),
                  .seconds = pace_.seconds_for(units)};

    // The next frame will want about as much room as this one. More than there is now costs other cells their quality,
    // so it is made only if the lack shows, and by degrees, since what gives up its pieces needs some room too.
    const auto capacity = static_cast<float>(chip_.model->ram_bytes);
    float most_room = job.free_bytes;
    if (best.cost[fresh_bytes] > bounds.fresh_bytes) {
        const Option cramped = choose(fitting.menu.options(), fitting.prices,
                                      Cost{bounds.seconds, HUGE_VALF, bounds.fresh_bytes, HUGE_VALF})
                                   .total;
        const bool shows =
            cramped.error - best.error > tuning::cramping_error * static_cast<float>(area_of(job.grant.region));
        most_room = shows ? 2 * job.free_bytes + capacity / tuning::least_reserve : most_room;
    }
    const float room = std::min({1.5F * best.cost[fresh_bytes] + scraps, most_room,
                                 static_cast<float>(job.grant.room_bytes) / tuning::most_reserve});
    const auto others_room = static_cast<float>(job.grant.room_bytes) - static_cast<float>(job.grant.ram_bytes);
    bounds.reserve = static_cast<std::uint32_t>(std::max(room - others_room, 0.0F));
    std::optional<Fit> fit = fitting.within(bounds);
    is_memory_full_ = fit && fit->frame.ram_bytes + bounds.reserve + chip_.model->ram_bytes / tuning::least_reserve >
                                 job.grant.ram_bytes;
    if (!fit) {
        return std::nullopt;
    }
    progress_.need = fit->need;
    for (auto look = fit->looks.begin(); Cell & cell : mosaic_.cells()) {
        if (*look != nullptr) {
            cell.shown = **look;
        }
        cell.due.reset();
        ++look;
    }
    return std::move(fit->frame);
}

// The best that the grant allows becomes due, and is shown at once if it fits beside what is on the screen.
std::optional<Frame> Encoder::show_patiently(const Job& job, const Fitting& fitting, Purpose purpose)
{
    Bounds bounds{.grant = job.grant,
                  .lossy_reserve = std::min(chip_.model->ram_bytes / tuning::least_reserve, job.grant.ram_bytes / 8)};
    std::optional<Fit> fit = fitting.within(bounds);
    if (!fit) {
        return std::nullopt;
    }
    // Larger cells save words with no loss, so the next frame tries those.
    const bool is_final = !(fit->has_loss && fit->was_line_short && can_coarsen(chip_, coarseness_));
    least_coarseness_ = is_final ? least_coarseness_ : coarseness_ + 1;
    progress_.need = fit->need;
    progress_.shortage =
        fit->need.ram_bytes <= job.grant.ram_bytes && fit->was_line_short ? Shortage::line : Shortage::ram;
    progress_.short_grant = job.grant;
    progress_.short_bytes = fit->frame.ram_bytes;
    const bool is_short = fitting.menu.has_everything();
    is_memory_full_ |= is_short && fit->has_loss;

    // Where there is no old picture to wipe over, or that must go at once, a rough one comes first.
    const bool has_room = static_cast<float>(fit->fresh_bytes) <= job.free_bytes;
    const bool cannot_wipe =
        (progress_.frame && !job.grant.holds(*progress_.frame)) ||
        std::ranges::any_of(cells(), [](const Cell& cell) { return cell.is_seen && !cell.shown.is_whole; });
    std::vector<std::optional<Look>> dues;
    for (const Look* look : fit->looks) {
        dues.push_back(look ? std::optional(*look) : std::nullopt);
    }
    bounds.fresh_bytes = tuning::usable_share * job.free_bytes;
    std::optional<Fit> rough;
    if (!has_room && cannot_wipe) {
        fitting.menu.offer_everything();
        rough = fitting.within(bounds);
    }
    for (std::size_t index = 0; index < dues.size(); ++index) {
        Cell& cell = mosaic_.cells()[index];
        cell.due = std::move(dues[index]);
        if (rough && rough->looks[index]) {
            const bool is_owed = cell.shown.is_owed;
            cell.due = cell.due.value_or(cell.shown);
            cell.shown = *rough->looks[index];
            cell.shown.is_owed = is_owed;
        }
        if (is_short || purpose == Purpose::rest) {
            (cell.due ? *cell.due : cell.shown).is_settled = is_final;
        }
    }
    if (rough) {
        return job.viewport.frame_for(cells());
    }
    if (cannot_wipe || (has_room && purpose == Purpose::change)) {
        Steps{mosaic_.cells(), job.pictures, cutter_, job.tariff}.take_all();
        return std::move(fit->frame);
    }
    return take_step(job);
}

Frame Encoder::take_step(const Job& job)
{
    const Steps steps{mosaic_.cells(), job.pictures, cutter_, job.tariff};
    const auto spare_bytes = static_cast<float>(job.grant.ram_bytes - progress_.frame->ram_bytes);
    steps.take(std::min(job.free_bytes, spare_bytes), pace_.seconds_for(tuning::rest_periods));
    Frame frame = job.viewport.frame_for(cells());
    // Old and new together may take more list words than either.
    for (const auto remedy : {&Steps::flatten_all, &Steps::take_all}) {
        if (!job.grant.holds(frame)) {
            (steps.*remedy)();
            frame = job.viewport.frame_for(cells());
        }
    }
    return frame;
}

// The list has no room for these cells, whatever they show. A sketch stands in, while larger cells are tried.
Frame Encoder::give_up(const Job& job)
{
    const bool is_final = !can_coarsen(chip_, coarseness_);
    least_coarseness_ = coarseness_ + (is_final ? 0 : 1);
    for (Cell& cell : mosaic_.cells()) {
        cell.shown = {
            .error = tuning::unknown_error, .quality = Quality::scaled, .is_owed = !is_final, .is_settled = is_final};
        cell.due.reset();
    }
    Frame frame = job.viewport.sketch(job.pictures, job.grant.list_words);
    progress_.shortage = Shortage::line;
    progress_.short_grant = job.grant;
    progress_.short_bytes = frame.ram_bytes;
    return frame;
}

void Encoder::finish(const Job& job, Frame frame)
{
    ++frames_;
    progress_.is_behind = false;
    bool is_rested = true;
    bool is_right_beneath_covers = true;
    for (const Cell& cell : cells()) {
        const Look& look = cell.shown;
        progress_.is_behind |= cell.is_seen && look.is_owed;
        is_rested &= !cell.is_seen || (!cell.due && !look.is_old && (look.error <= 0 || look.is_settled));
        is_right_beneath_covers &= cell.is_seen || cell.area.intersection(job.viewport.clip()).empty() ||
                                   (look.is_whole && !look.is_owed && !look.is_old && look.error <= 0);
        for (const Tile& tile : look.tiles) {
            if (tile.piece) {
                tile.piece->last_frame = frames_;
            }
        }
    }
    shown_names_.clear();
    for (const MemoryRange& range : frame.ranges) {
        shown_names_.insert(range.name());
    }
    const Rect& layer = job.call.placement.rect;
    frame.region = is_right_beneath_covers ? region_of(job.viewport.clip().moved(layer.x, layer.y)) : job.grant.region;
    if (frame.ram_bytes > 0 && job.call.is_opaque && frame.list_words >= least_picture_words) {
        frame.sketch = job.viewport.sketch(job.pictures, frame.list_words).commands;
    }
    progress_.frame = std::make_shared<const Frame>(std::move(frame));
    progress_.has_news = false;
    progress_.rest_at = is_rested ? no_deadline : changed_at_ + tuning::rest_delay;
    progress_.quality = quality_at_rest(cells());
    surveyed_.reset();
}

} // namespace eve
