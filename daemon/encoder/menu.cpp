#include "daemon/encoder/menu.hpp"

#include "daemon/encoder/tuning.hpp"

namespace eve {
namespace {

// Pixels. A JPEG's tables and a palette would take more than a smaller cell saves.
constexpr int least_area_to_pack = 1024;

// The patch takes the place of what lay there. Only fills may stay whole, beneath an opaque bitmap.
void lay_over(Tiles& tiles, const Tiles& patch, const Rect& cell, const Rect& part)
{
    const bool hides_all = patch.size() == 1 && patch[0].piece && patch[0].is_opaque() && patch[0].area == part;
    if (!hides_all) {
        tiles = within(tiles, Region{cell} - part);
    }
    tiles.insert(tiles.end(), patch.begin(), patch.end());
    join_parts(tiles);
}

} // namespace

Menu::Menu(const Tools& tools, const std::vector<Cell>& cells, std::vector<Reuse> reuses, const std::vector<bool>& cuts,
           Purpose purpose, bool may_mend)
    : tools_(tools), cells_(cells), purpose_(purpose), may_mend_(may_mend), entries_(cells.size()),
      options_(cells.size())
{
    for (const Reuse& reuse : reuses) {
        for (const Tile& tile : reuse.look.tiles) {
            shown_areas_[tile.piece.get()] += tile.piece ? tile.area.area() : 0;
        }
    }
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
        if (cells[cell].is_seen) {
            offer(cell, std::move(reuses[cell]), cuts[cell]);
        } else {
            offer_hidden(cell, std::move(reuses[cell]));
        }
    }
}

void Menu::add(std::size_t cell, Candidate candidate, Cost cost)
{
    // A few inexact pixels that are left in a cell must outweigh the price of mending them too.
    const bool is_to_be_mended = purpose_ != Purpose::motion && candidate.look.quality != Quality::exact;
    const float least = is_to_be_mended ? tuning::least_error * static_cast<float>(cells_[cell].area.area()) : 0;
    options_[cell].push_back({std::max(candidate.look.error, least) * entries_[cell].weight, cost});
    entries_[cell].candidates.push_back(std::move(candidate));
}

// A cell that is covered keeps its tiles, which spares a gap when the cover goes, unless the chip is short.
void Menu::offer_hidden(std::size_t cell, Reuse reuse)
{
    reuse.look.is_owed |= !reuse.wrong.empty();
    const Cost cost = tools_.tariff.of(reuse.look.tiles, cells_[cell].area, shown_areas_);
    if (reuse.look.is_whole && reuse.look.tiles.size() <= tuning::most_bitmaps_in_cell) {
        add(cell, {std::move(reuse.look)}, cost);
        options_[cell].back().error = -tuning::least_error * static_cast<float>(cells_[cell].area.area());
    }
    add(cell, {}, Cost{});
}

void Menu::offer(std::size_t cell, Reuse reuse, bool is_cut)
{
    Entry& entry = entries_[cell];
    const Rect& area = cells_[cell].area;
    const bool moves = purpose_ == Purpose::motion;
    entry.has_margin = moves && reuse.is_filtered;
    entry.weight = moves && is_cut ? tuning::cut_weight : 1;
    if (const std::optional<Look>& due = cells_[cell].due) {
        add(cell, {*due}, tools_.tariff.of(due->tiles, area));
        if (!moves) {
            return;
        }
    }
    const bool is_wrong = !reuse.wrong.empty();
    const bool keeps_sharp_part = is_wrong && reuse.wrong != area && offer_patch(cell, reuse);
    // Only motion may go on showing an older picture.
    const bool may_stay =
        reuse.look.is_whole && (moves || (!is_wrong && (purpose_ != Purpose::rest || !reuse.look.is_old)));
    const bool is_to_mend =
        reuse.look.error > 0 && !reuse.look.is_settled && (may_mend_ || (moves && reuse.look.is_old));
    if (may_stay) {
        reuse.look.is_old |= is_wrong;
        reuse.look.is_owed = false;
        reuse.look.is_settled &= !is_wrong;
        const Cost cost = tools_.tariff.of(reuse.look.tiles, area, shown_areas_);
        add(cell, {.look = std::move(reuse.look), .is_unchanged = !reuse.is_changed}, cost);
    }
    if (is_wrong || !may_stay || is_to_mend) {
        offer_whole(cell, moves && !keeps_sharp_part);
    }
}

// True if the patch leaves an exact part of the cell, which motion beside it must then not blur.
bool Menu::offer_patch(std::size_t cell, const Reuse& reuse)
{
    const Rect& area = cells_[cell].area;
    Candidate around{reuse.look};
    Tiles& tiles = around.look.tiles;
    const auto bitmaps = std::ranges::partition(tiles, [](const Tile& tile) { return !tile.piece; });
    const Tiles beside = within({bitmaps.begin(), bitmaps.end()}, Region{area} - reuse.wrong);
    const bool moves = purpose_ == Purpose::motion;
    if (std::ssize(beside) >= tuning::most_bitmaps_in_cell || (reuse.look.is_old && !moves)) {
        return false;
    }
    tiles.erase(bitmaps.begin(), bitmaps.end());
    tiles.insert(tiles.end(), beside.begin(), beside.end());
    around.look.error = reuse.error_beside;
    around.look.is_whole = true;
    around.look.is_owed = around.look.is_settled = false;
    around.cost_around = tools_.tariff.of(tiles, area, shown_areas_);
    // What is left of a piece keeps all of it in memory.
    if (!beside.empty()) {
        around.cost_around[ram_bytes] = tools_.tariff.of(reuse.look.tiles, area, shown_areas_)[ram_bytes];
    }
    const bool keeps_sharp_part =
        reuse.error_beside == 0 && !reuse.look.is_old && 8 * reuse.wrong.area() < 7 * area.area();
    offer_forms(cell, reuse.wrong, around, true, moves && keeps_sharp_part);
    return keeps_sharp_part;
}

void Menu::offer_whole(std::size_t cell, bool with_loss)
{
    Entry& entry = entries_[cell];
    const bool with_exact = !std::exchange(entry.has_exact, true);
    with_loss = with_loss && !std::exchange(entry.has_lossy, true);
    if (with_exact || with_loss) {
        offer_forms(cell, cells_[cell].area, {{.is_whole = true}}, with_exact, with_loss);
    }
}

float Menu::weight_of(Form form) const
{
    const bool avoids_blur = tools_.config.reduce == Reduction::colors && purpose_ != Purpose::motion;
    return form >= Form::half && avoids_blur ? tuning::blur_weight : 1;
}

void Menu::offer_forms(std::size_t cell, const Rect& part, const Candidate& around, bool with_exact, bool with_loss)
{
    const Patch patch = tools_.pictures.read(part);
    const Detail detail = detail_of(patch);
    const auto offer_form = [&](Form form) {
        Candidate candidate = around;
        candidate.cut = {part, form, cells_[cell].anchor, entries_[cell].has_margin};
        candidate.look.error += weight_of(form) * detail.error_as(form) * static_cast<float>(part.area());
        candidate.look.quality = std::max(around.look.quality, quality_of(form));
        const Cost cost = around.cost_around + tools_.tariff.of(*candidate.cut, cells_[cell].area, detail);
        add(cell, std::move(candidate), cost);
    };
    if (with_exact) {
        offer_form(Form::exact);
        entries_[cell].exact = options_[cell].size() - 1;
        // What is all one colour, or on the chip already, costs far less than its detail would suggest.
        if (detail.spread == 0 || (!entries_[cell].has_margin && tools_.cutter.recall(patch, {}))) {
            make(cell, options_[cell].size() - 1);
        }
    }
    if (!with_loss) {
        return;
    }
    const bool moves = purpose_ == Purpose::motion;
    if (part.area() >= least_area_to_pack && detail.spread > 0) {
        const bool takes_jpeg = tools_.tariff.speeds.decodes_jpeg && !tools_.tariff.chip.model->ft80x();
        if (moves && detail.texture.is_photographic && detail.is_opaque && takes_jpeg) {
            offer_form(Form::jpeg);
        }
        if (has_everything_ && tools_.config.reduce == Reduction::colors && !tools_.tariff.chip.model->ft80x()) {
            offer_form(Form::fewer_colors);
        }
        if (has_everything_ && tools_.tariff.has_palettes && !detail.texture.is_photographic) {
            offer_form(Form::direct);
        }
    }
    for (const Form form : {Form::half, Form::third, Form::quarter, Form::eighth, Form::flat}) {
        // The detail of a thin part does not tell what so large a box would lose.
        if (2 * shrinking_of(form) <= std::max(std::min(part.width, part.height), 4)) {
            offer_form(form);
        }
    }
}

void Menu::offer_everything()
{
    if (std::exchange(has_everything_, true)) {
        return;
    }
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
        const Option& first = options_[cell].front();
        const bool is_plain = options_[cell].size() == 1 && first.error == 0 &&
                              entries_[cell].candidates[0].look.tiles.size() <= 1 && first.cost[ram_bytes] == 0;
        if (cells_[cell].is_seen && !is_plain) {
            offer_whole(cell, true);
        }
    }
}

bool Menu::make(const Choice& choice)
{
    bool has_made = false;
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
        if (entries_[cell].candidates[choice.picks[cell]].cut) {
            make(cell, choice.picks[cell]);
            has_made = true;
        }
    }
    return has_made;
}

void Menu::make(std::size_t cell, std::size_t pick)
{
    Candidate& candidate = entries_[cell].candidates[pick];
    const Cut cut = *std::exchange(candidate.cut, std::nullopt);
    const Tiles made = tools_.cutter.cut(tools_.pictures, cut);
    Option& option = options_[cell][pick];
    option.cost = candidate.cost_around + tools_.tariff.of(made, cells_[cell].area);
    if (quality_of(cut.form) != Quality::exact) {
        candidate.look.missing_bytes +=
            std::max(options_[cell][entries_[cell].exact].cost[ram_bytes] - option.cost[ram_bytes], 0.0F);
    }
    // What stays is worth measuring. In motion the estimate has to do.
    if (purpose_ != Purpose::motion && quality_of(cut.form) != Quality::exact &&
        std::ranges::all_of(made, &Tile::is_opaque)) {
        const float error = compare(tools_.pictures, made, tools_.cutter.dot(), {cut.area, 0, 2, 0}).error;
        const auto pixels = static_cast<float>(cut.area.area());
        option.error = candidate.look.error =
            weight_of(cut.form) * std::max(error - tuning::rounding_error * pixels, tuning::least_error * pixels);
    }
    lay_over(candidate.look.tiles, made, cells_[cell].area, cut.area);
}

const Look* Menu::look(std::size_t cell, std::size_t pick) const
{
    const Candidate& candidate = entries_[cell].candidates[pick];
    return candidate.is_unchanged ? nullptr : &candidate.look;
}

} // namespace eve
