// Finds what has moved, grown or dimmed since the picture before, from the pixels alone. The answer is a guess: it only
// says where to look, and each cell is then compared by itself.
#pragma once

#include "daemon/pixels/snapshots.hpp"
#include "daemon/tiles/tile.hpp"

namespace eve {

// What was at some place is now at that place times `scale`, plus `by`.
struct Motion {
    Position by;
    float scale = 1;
    Tint tint;
    Rect area;             // in which things move, with what has come into view
    bool is_exact = false; // the very same pixels, whole pixels away

    bool moves() const { return scale != 1 || by != Position(); }
    Point whole_by() const { return {nearest_whole(by.x), nearest_whole(by.y)}; }
    bool is_whole() const
    {
        return scale == 1 && by == Position{static_cast<float>(whole_by().x), static_cast<float>(whole_by().y)};
    }
    Position source(Point at) const;
    Point nearest_source(Point at) const;
};

// Each motion adds a ring of cut cells, and those take list words.
inline constexpr std::size_t most_motions = 2;
// Anything smaller is quick to send again.
inline constexpr int least_moving_area = 8192;

// Motions that are not exact are looked for only if about `least_near_pixels` have changed otherwise.
std::vector<Motion> find_motions(const Snapshots& pictures, std::optional<int> least_near_pixels);

// Steps of the golden ratio fill a range evenly and have no period, which one of the picture or the search could match.
constexpr int staggered(int turn, int range)
{
    constexpr unsigned whole = 1U << 16U;
    constexpr unsigned golden_step = 40503;
    return static_cast<int>(static_cast<unsigned>(turn) * golden_step % whole * static_cast<unsigned>(range) / whole);
}

} // namespace eve
