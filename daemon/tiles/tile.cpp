#include "daemon/tiles/tile.hpp"

#include <cmath>
#include <map>

namespace eve {
namespace {

bool belong_together(const Tile& a, const Tile& b)
{
    return a.pass == b.pass && a.piece == b.piece && a.color == b.color && adjoin(a.area, b.area) &&
           a.tint.gain == b.tint.gain && squared_length(a.tint.lift - b.tint.lift) == 0 &&
           (!a.piece || (a.zoom == b.zoom && (a.zoom == 0 || a.origin == b.origin)));
}

Pixel grey(float share)
{
    return nearest_pixel(Channels{255, 255, 255} * share);
}

// `start` is the place in the piece of the first of `count` pixels.
Sampling::Axis filtered_axis(float start, float zoom, int count, int stored)
{
    const int last = (stored - 1) * whole_step;
    int step = nearest_whole(whole_step / zoom);
    step = count > 1 ? std::min(step, last / (count - 1)) : step;
    const int span = (count - 1) * step;
    // The step's rounding is shared between the two ends.
    const float middle = (start + static_cast<float>(count - 1) / 2 / zoom) * whole_step;
    const int at = std::clamp(nearest_whole(middle) - span / 2 + step / 2 / vertex_parts, 0, last - span);
    // The vertex takes what it can of the fraction, since that costs no list word.
    const int fraction = at % whole_step;
    return fraction < step ? Sampling::Axis{at / whole_step, 0, fraction * vertex_parts / step, step}
                           : Sampling::Axis{at / whole_step, fraction, 0, step};
}

} // namespace

Tile Tile::clipped(const Rect& part) const
{
    Tile tile = *this;
    tile.area = part;
    return tile;
}

Tile Tile::moved(Point by) const
{
    Tile tile = clipped(area.moved(by.x, by.y));
    tile.origin = {origin.x + static_cast<float>(by.x), origin.y + static_cast<float>(by.y)};
    return tile;
}

Tiles within(const Tiles& tiles, const Region& region)
{
    Tiles parts;
    for (const Tile& tile : tiles) {
        for (const Rect& rect : region) {
            if (const Rect part = tile.area.intersection(rect); !part.empty()) {
                parts.push_back(tile.clipped(part));
            }
        }
    }
    return parts;
}

void join_parts(Tiles& tiles)
{
    for (std::size_t later = 1; later < tiles.size();) {
        const auto end = tiles.begin() + static_cast<std::ptrdiff_t>(later);
        const auto earlier =
            std::find_if(tiles.begin(), end, [&](const Tile& tile) { return belong_together(tile, *end); });
        if (earlier == end) {
            ++later;
            continue;
        }
        earlier->area = earlier->area.hull(end->area);
        tiles.erase(end);
        later = 1;
    }
}

// The chip can only darken a bitmap. So more light is a second drawing that is added to it, and so is a lift.
Tiles without_tints(Tiles tiles, const PieceRef& dot)
{
    Tiles added;
    std::map<Pixel, Region> lifts;
    for (Tile& tile : tiles) {
        if (tile.tint.is_none()) {
            continue;
        }
        const auto [lift, gain] = std::exchange(tile.tint, {});
        if (!tile.piece) {
            tile.color = nearest_pixel(channels_of(tile.color) * gain + lift);
            continue;
        }
        tile.color = grey(gain);
        if (grey(gain - 1) != opaque_black) {
            added.push_back(tile);
            added.back().pass = Pass::added;
            added.back().color = grey(gain - 1);
        }
        if (nearest_pixel(lift) != opaque_black) {
            lifts[nearest_pixel(lift)].push_back(tile.area);
        }
    }
    for (const auto& [color, region] : lifts) {
        for (const Rect& area : joined(region)) {
            added.push_back({.area = area, .pass = Pass::added, .piece = dot, .zoom = 0, .color = color});
        }
    }
    tiles.insert(tiles.end(), added.begin(), added.end());
    return tiles;
}

Sampling sampling_of(const Tile& tile)
{
    if (tile.zoom == 0) {
        return {{.step = 0}, {.step = 0}};
    }
    const Size stored = tile.piece->size;
    const Position start{(static_cast<float>(tile.area.x) - tile.origin.x) / tile.zoom,
                         (static_cast<float>(tile.area.y) - tile.origin.y) / tile.zoom};
    const auto is_between = [](float place) {
        return std::abs(place - static_cast<float>(nearest_whole(place))) > 0.5F / vertex_parts;
    };
    const Size spare{stored.width - tile.area.width, stored.height - tile.area.height};
    // With no margin the filter would have to stretch the piece, which shows more than half a pixel's shift.
    if (tile.zoom == 1 && spare.width >= 0 && spare.height >= 0 &&
        !(tile.piece->has_margin && (is_between(start.x) || is_between(start.y)))) {
        return {{std::clamp(nearest_whole(start.x), 0, spare.width)},
                {std::clamp(nearest_whole(start.y), 0, spare.height)}};
    }
    return {filtered_axis(start.x, tile.zoom, tile.area.width, stored.width),
            filtered_axis(start.y, tile.zoom, tile.area.height, stored.height), true};
}

} // namespace eve
