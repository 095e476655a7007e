// A pixel layer's picture is tiles: rectangles of one colour, or parts of pieces, which the display list puts in place.
#pragma once

#include "common/region.hpp"
#include "daemon/tiles/piece.hpp"

namespace eve {

// In the order of drawing. Tiles of one pass do not overlap, but for those that add light. A fill may lie under an
// opaque bitmap, and pixels whose alpha varies are a mask, with their colours in the same place.
enum class Pass : std::uint8_t { fill, bitmap, added, mask, masked };

struct Position {
    float x = 0;
    float y = 0;

    bool operator==(const Position&) const = default;
};

// Quicker than lround(), which is a call.
inline int nearest_whole(float value)
{
    const auto truncated = static_cast<int>(value + 0.5F); // NOLINT(bugprone-incorrect-roundings)
    return truncated - (static_cast<float>(truncated) > value + 0.5F ? 1 : 0);
}

// What a scrim or a fade does to a colour: it is multiplied by the gain, and then the lift is added.
struct Tint {
    Channels lift{};
    float gain = 1;

    bool is_none() const { return gain == 1 && squared_length(lift) == 0; }
    Tint then(const Tint& next) const { return {lift * next.gain + next.lift, gain * next.gain}; }
};

struct Tile {
    Rect area;
    Pass pass = Pass::fill;
    PieceRef piece;    // unless it is a fill
    Position origin;   // of the piece's first pixel
    float zoom = 1;    // how far apart the piece's pixels are shown; with 0, one pixel fills the area
    Pixel color = ~0U; // of a fill, or else what the piece is multiplied by
    Tint tint;
    // It moves with the tile. The list counts from it, so that tiles that scroll together keep their words.
    Point anchor;

    bool is_opaque() const { return pass <= Pass::bitmap && color >= opaque_black; }
    Tile clipped(const Rect& part) const;
    Tile moved(Point by) const;
};

using Tiles = std::vector<Tile>;

// Exactly what lies there, so a tile may become several.
Tiles within(const Tiles& tiles, const Region& region);
// Makes one tile of those that are neighbouring parts of one thing.
void join_parts(Tiles& tiles);
// The same picture with no tints, as the chip can draw it. `dot` is from make_dot().
Tiles without_tints(Tiles tiles, const PieceRef& dot);

// The bitmap transform's one.
inline constexpr int whole_step = 256;
// A vertex can lie between pixels, by so many parts.
inline constexpr int vertex_parts = 8;

// How the chip reads a tile's piece, in its own units. It never reads beyond the piece.
struct Sampling {
    struct Axis {
        int first = 0;    // the piece's pixel that the address points at
        int fraction = 0; // of a whole step, that the transform adds
        int lead = 0;     // in vertex parts, by which the vertex lies before the area
        int step = whole_step;
    };

    Axis x;
    Axis y;
    bool is_filtered = false;
};

Sampling sampling_of(const Tile& tile);

} // namespace eve
