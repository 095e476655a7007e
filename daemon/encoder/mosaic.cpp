#include "daemon/encoder/mosaic.hpp"

#include "daemon/encoder/tuning.hpp"

namespace eve {
namespace {

float pixels_of(const Rect& area)
{
    return static_cast<float>(area.area());
}

std::ptrdiff_t bitmaps_in(const Tiles& tiles)
{
    return std::ranges::count_if(tiles, [](const Tile& tile) { return tile.piece != nullptr; });
}

bool is_in_scraps(const Tiles& tiles)
{
    return std::ssize(tiles) > tuning::most_tiles_in_cell || bitmaps_in(tiles) > tuning::most_bitmaps_in_cell;
}

// The cells as they were before the grid moved.
class EarlierCells {
public:
    explicit EarlierCells(const std::vector<Cell>& cells) : cells_(cells)
    {
        for (const Cell& cell : cells) {
            tallest_ = std::max(tallest_, cell.area.height);
        }
    }

    // What the warp brings into `area`. `left_out` is around the part for which it brings nothing.
    Look gather(const Rect& area, const Warp& warp, Rect& left_out) const
    {
        const auto top_of = [](const Cell& cell) { return cell.area.y; };
        const Rect source = warp.source_of(area);
        Look look{.is_settled = true};
        int covered = 0;
        parts_.clear();
        for (const Cell& cell : std::span(std::ranges::upper_bound(cells_, source.y - tallest_, {}, top_of),
                                          std::ranges::lower_bound(cells_, source.bottom(), {}, top_of))) {
            const Rect held = cell.shown.is_whole ? cell.area.intersection(warp.motion.area) : Rect();
            const Rect part = held.intersection(source).empty() ? Rect() : warp.forward(held).intersection(area);
            if (part.empty()) {
                continue;
            }
            covered += part.area();
            parts_.push_back(part);
            add_part(look, cell, warp, part);
        }
        join_parts(look.tiles);
        look.is_whole = covered == area.area();
        left_out = look.is_whole ? Rect() : hull_of(Region{area} - parts_);
        return look;
    }

private:
    static void add_part(Look& look, const Cell& cell, const Warp& warp, const Rect& part)
    {
        for (const Tile& tile : cell.shown.tiles) {
            Tile moved = warp.forward(tile);
            moved.area = moved.area.intersection(part);
            if (!moved.area.empty()) {
                look.tiles.push_back(std::move(moved));
            }
        }
        look.error += cell.shown.error * pixels_of(part) / pixels_of(cell.area);
        look.missing_bytes += cell.shown.missing_bytes * pixels_of(part) / pixels_of(cell.area);
        look.quality = std::max(look.quality, cell.shown.quality);
        look.is_old |= cell.shown.is_old;
        look.is_owed |= cell.shown.is_owed;
        look.is_settled &= cell.shown.is_settled;
    }

    const std::vector<Cell>& cells_;
    int tallest_ = 0;
    mutable std::vector<Rect> parts_; // kept only for its memory
};

// Tries each motion on a cell, and standing still.
struct ReuseFinder {
    Reuse best_for(const Cell& cell) const
    {
        Reuse reuse = same_pixels(cell);
        for (const Warp& warp : warps) {
            reuse.is_filtered |=
                situation.may_be_near && !warp.motion.is_whole() && warp.motion.area.contains(cell.area);
        }
        // What stands still in a window that moves is cut up by its lines, so it moves along if nobody could tell.
        if (!cell.is_seen || (reuse.wrong.empty() && bitmaps_in(reuse.look.tiles) <= 1)) {
            return reuse;
        }
        // As much as a patch is worth, as a rule.
        const auto score = [](const Reuse& each) {
            const float patched = each.error_beside + 2 * tuning::patch_error * pixels_of(each.wrong);
            return each.look.is_whole ? std::min(each.look.error, patched) : patched;
        };
        std::optional<Reuse> best;
        for (const Warp& warp : warps) {
            const bool may_serve = !warp.motion.is_exact && (warp.motion.moves() || !reuse.wrong.empty());
            if (may_serve && warp.motion.area.contains(cell.area) && (!best || score(*best) > 0)) {
                Reuse near = near_pixels(cell, warp);
                near.is_filtered = reuse.is_filtered;
                near.has_new_pixels = reuse.has_new_pixels;
                best = !best || score(near) < score(*best) ? std::move(near) : std::move(best);
            }
        }
        if (!reuse.wrong.empty() && (!best || score(*best) > 0)) {
            measure_change(reuse, cell);
        }
        return best && (score(*best) == 0 || score(*best) < score(reuse)) ? std::move(*best) : std::move(reuse);
    }

    // Of the pixels that stood still or moved exactly, those that leave the least to mend.
    Reuse same_pixels(const Cell& cell) const
    {
        const Rect& area = cell.area;
        const bool is_changed = pictures.differs(area);
        Rect wrong = area;
        const Warp* best = nullptr;
        for (const Warp& warp : warps) {
            if (warp.motion.is_exact && warp.motion.area.contains(area)) {
                const Rect rest = pictures.difference(area, warp.motion.whole_by(), warp.motion.area);
                best = rest.area() <= wrong.area() ? &warp : best;
                wrong = best == &warp ? rest : wrong;
            }
        }
        if (!wrong.empty()) {
            const Rect rest = is_changed ? pictures.difference(area, {}, area) : Rect();
            best = rest.area() < wrong.area() ? nullptr : best;
            wrong = best ? wrong : rest;
        }
        Rect left_out;
        Reuse reuse{best ? earlier.gather(area, *best, left_out) : cell.shown, wrong};
        const bool is_unknown = reuse.look.is_owed || (best == nullptr && !reuse.look.is_whole);
        reuse.wrong = is_unknown ? area : wrong.hull(left_out);
        reuse.is_changed = is_changed || best != nullptr || !reuse.wrong.empty();
        reuse.has_new_pixels = is_changed;
        reuse.error_beside = reuse.look.error * (1 - pixels_of(reuse.wrong) / pixels_of(area));
        return reuse;
    }

    void measure_change(Reuse& reuse, const Cell& cell) const
    {
        const Comparison how{reuse.wrong, tuning::rounding_error,
                             std::clamp(reuse.wrong.height / 4, 1, situation.row_step), turn};
        const float error = reuse.look.is_whole && situation.may_be_near
                                ? compare(pictures, reuse.look.tiles, dot, how).error
                                : tuning::unknown_error * pixels_of(reuse.wrong);
        reuse.look.error = reuse.error_beside + error + tuning::least_error * pixels_of(cell.area);
    }

    Reuse near_pixels(const Cell& cell, const Warp& warp) const
    {
        Rect left_out;
        Reuse reuse{.look = earlier.gather(cell.area, warp, left_out), .is_changed = true};
        const Mismatch mismatch =
            compare(pictures, reuse.look.tiles, dot, {cell.area, tuning::unseen_error, situation.row_step, turn});
        reuse.look.error = mismatch.error;
        reuse.look.is_old = true;
        reuse.look.is_settled = reuse.look.is_owed = false;
        reuse.wrong = mismatch.wrong.hull(left_out);
        reuse.error_beside = mismatch.error_beside;
        return reuse;
    }

    const Snapshots& pictures;
    const PieceRef& dot;
    const EarlierCells& earlier;
    const std::vector<Warp>& warps;
    const Mosaic::Situation& situation;
    int turn;
};

} // namespace

Mosaic::Mosaic(const Rect& picture, Size cell_size) : picture_(picture), grid_(picture, cell_size)
{
    for (const auto& [area, anchor] : grid_.places()) {
        cells_.push_back({area, anchor});
    }
}

void Mosaic::clear()
{
    for (Cell& cell : cells_) {
        cell = {cell.area, cell.anchor};
    }
}

std::vector<Reuse> Mosaic::follow(const Snapshots& pictures, const Cutter& cutter, const Situation& situation)
{
    const Grid before = grid_;
    const bool moves = std::ranges::any_of(situation.motions, &Motion::moves);
    if (situation.may_recall_grid && (moves || (situation.motions.empty() && has_mostly_changed(pictures)))) {
        std::erase(earlier_grids_, grid_);
        earlier_grids_.push_front(grid_);
        earlier_grids_.resize(std::min(earlier_grids_.size(), tuning::most_earlier_grids), grid_);
        if (!moves) {
            recall_grid(pictures, cutter, situation.cell_size);
        }
    }
    std::vector<Warp> warps;
    for (const Motion& motion : situation.motions) {
        warps.push_back(grid_.follow(motion));
    }
    grid_.keep_cells_near(situation.cell_size);

    const std::vector<Cell> old = grid_ == before ? std::vector<Cell>() : std::exchange(cells_, {});
    const EarlierCells earlier(old.empty() ? cells_ : old);
    if (!old.empty()) {
        const Warp still{{.area = picture_}};
        for (const auto& [area, anchor] : grid_.places()) {
            Rect left_out;
            cells_.push_back({.area = area, .anchor = anchor, .shown = earlier.gather(area, still, left_out)});
        }
    }
    const ReuseFinder finder{pictures, cutter.dot(), earlier, warps, situation, ++turn_};
    std::vector<Reuse> reuses;
    reuses.reserve(cells_.size());
    for (Cell& cell : cells_) {
        cell.is_seen = std::ranges::any_of(situation.seen,
                                           [&](const Rect& part) { return !part.intersection(cell.area).empty(); });
        Reuse& reuse = reuses.emplace_back(finder.best_for(cell));
        if (reuse.has_new_pixels) {
            cell.due.reset();
        }
        if (reuse.is_changed && is_in_scraps(reuse.look.tiles)) {
            reuse.wrong = cell.area;
            reuse.look.error += tuning::patch_error * pixels_of(cell.area);
        }
    }
    return reuses;
}

bool Mosaic::has_mostly_changed(const Snapshots& pictures) const
{
    const auto differs = [&](const Cell& cell) { return pictures.differs(cell.area); };
    return 4 * pictures.changed().area() > picture_.area() &&
           4 * std::ranges::count_if(cells_, differs) > std::ssize(cells_);
}

// A page that comes back is in the chip's cache only as it was cut then.
void Mosaic::recall_grid(const Snapshots& pictures, const Cutter& cutter, Size cell_size)
{
    const Grid plain(picture_, cell_size);
    const auto known_area = [&](const Grid& grid) {
        int area = 0;
        for (int turn = 0; const Grid::Place& place : grid.places()) {
            const bool is_sampled = turn++ % 3 == 0;
            area += is_sampled && cutter.recall(pictures.read(place.area), {}) ? place.area.area() : 0;
        }
        return area;
    };
    grid_ = plain;
    std::optional<int> most;
    for (const Grid& grid : earlier_grids_) {
        if (grid == plain) {
            continue;
        }
        most = most ? most : known_area(plain);
        if (const int area = known_area(grid); area > *most) {
            most = area;
            grid_ = grid;
        }
    }
}

} // namespace eve
