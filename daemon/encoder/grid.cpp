#include "daemon/encoder/grid.hpp"

#include "daemon/encoder/tuning.hpp"

#include <cmath>
#include <ranges>

namespace eve {
namespace {

// Quicker than floor(), which is a call on many processors.
int rounded_down(double value)
{
    const auto truncated = static_cast<int>(value);
    return truncated - (truncated > value ? 1 : 0);
}

bool nearly_same(const Rect& one, const Rect& other)
{
    return 4 * one.intersection(other).area() >= 3 * std::max(one.area(), other.area());
}

// A line lies half a pixel before the pixel that it is named by.
Lines moved(const Lines& lines, float scale, float by)
{
    return {(lines.origin - 0.5) * scale + by + 0.5, lines.pitch * scale};
}

int edge_after(const Lines& from, const Lines& to, int edge)
{
    const int index = from.index_before(edge);
    const int width = from.at(index + 1) - from.at(index);
    return to.at(index) + ((edge - from.at(index)) * (to.at(index + 1) - to.at(index)) + width / 2) / width;
}

} // namespace

int Lines::at(int index) const
{
    return rounded_down(origin + index * pitch + 0.5);
}

int Lines::index_before(int position) const
{
    const int index = rounded_down((position - origin) / pitch);
    return at(index + 1) <= position ? index + 1 : index;
}

Rect Warp::forward(const Rect& area) const
{
    if (motion.is_whole()) {
        return area.moved(motion.whole_by().x, motion.whole_by().y);
    }
    const Point first{edge_after(from[0], to[0], area.x), edge_after(from[1], to[1], area.y)};
    return {first.x, first.y, edge_after(from[0], to[0], area.right()) - first.x,
            edge_after(from[1], to[1], area.bottom()) - first.y};
}

Tile Warp::forward(Tile tile) const
{
    tile.area = forward(tile.area);
    tile.origin = {tile.origin.x * motion.scale + motion.by.x, tile.origin.y * motion.scale + motion.by.y};
    tile.zoom *= motion.scale;
    tile.tint = tile.tint.then(motion.tint);
    return tile;
}

Rect Warp::source_of(const Rect& area) const
{
    const int slack = motion.is_whole() ? 0 : 2;
    const Point first = motion.nearest_source({area.x, area.y});
    const Point end = motion.nearest_source({area.right(), area.bottom()});
    return motion.area.intersection(
        {first.x - slack, first.y - slack, end.x - first.x + 2 * slack, end.y - first.y + 2 * slack});
}

Grid::Grid(const Rect& picture, Size cell)
    : windows_{{picture, {Lines{0, static_cast<double>(cell.width)}, Lines{0, static_cast<double>(cell.height)}}}}
{
}

Warp Grid::follow(const Motion& motion)
{
    if (!motion.moves()) {
        return {motion};
    }
    const Point middle{motion.area.x + motion.area.width / 2, motion.area.y + motion.area.height / 2};
    const Window& under = *std::ranges::find_if(windows_ | std::views::reverse,
                                                [&](const Window& window) { return window.area.contains(middle); });
    Warp warp{motion,
              under.lines,
              {moved(under.lines[0], motion.scale, motion.by.x), moved(under.lines[1], motion.scale, motion.by.y)}};
    if (&under != windows_.data() && nearly_same(under.area, motion.area)) {
        warp.motion.area = motion.area.hull(under.area);
    }
    Window window{warp.motion.area, warp.to};
    // Far beyond any screen, and before it could overflow, the origin goes back by whole cells.
    for (Lines& lines : window.lines) {
        lines.origin = std::fmod(lines.origin, 4096 * lines.pitch);
    }
    const auto hidden = std::remove_if(windows_.begin() + 1, windows_.end(),
                                       [&](const Window& each) { return window.area.contains(each.area); });
    windows_.erase(hidden, windows_.end());
    windows_.push_back(window);
    if (windows_.size() > tuning::most_windows) {
        windows_.erase(windows_.begin() + 1);
    }
    return warp;
}

void Grid::keep_cells_near(Size cell)
{
    const auto adjust = [](Lines& lines, int wanted) {
        while (lines.pitch < 0.74 * wanted || lines.pitch > 1.5 * wanted) {
            lines.pitch *= lines.pitch < wanted ? 2 : 0.5;
        }
    };
    for (Window& window : windows_) {
        adjust(window.lines[0], cell.width);
        adjust(window.lines[1], cell.height);
    }
}

std::vector<Grid::Place> Grid::places() const
{
    std::vector<Place> places;
    std::vector<Rect> above;
    for (const auto& [area, lines] : windows_ | std::views::reverse) {
        const auto& [across, down] = lines;
        for (int row = down.index_before(area.y); down.at(row) < area.bottom(); ++row) {
            for (int column = across.index_before(area.x); across.at(column) < area.right(); ++column) {
                const Rect cell{across.at(column), down.at(row), across.at(column + 1) - across.at(column),
                                down.at(row + 1) - down.at(row)};
                for (const Rect& part : Region{area.intersection(cell)} - above) {
                    places.push_back({part, {across.at(0), down.at(0)}});
                }
            }
        }
        above.push_back(area);
    }
    std::ranges::sort(places, {}, [](const Place& place) { return std::pair(place.area.y, place.area.x); });
    return places;
}

} // namespace eve
