#include "daemon/pixels/block_search.hpp"

#include <climits>

namespace eve {
namespace {

// The first search is in pictures so many times smaller, and the second in the pixels around its result.
constexpr int coarseness = 4;
constexpr Size block_size{16, 6};
// In the smaller pictures' pixels.
constexpr int far_reach = 48;
constexpr int near_reach = 6;

// Green stands for brightness.
struct Greys {
    Rect area;
    Bytes values;

    const std::uint8_t* at(Point place) const { return &values[(place.y - area.y) * area.width + place.x - area.x]; }
};

using ReadRow = void (Snapshots::*)(Point, std::span<Pixel>) const;

Greys fine_greys(const Snapshots& pictures, ReadRow read, const Rect& area)
{
    Greys greys{area, Bytes(area.area())};
    std::vector<Pixel> row(area.width);
    for (int y = 0; y < area.height; ++y) {
        (pictures.*read)({area.x, area.y + y}, row);
        std::ranges::transform(row, &greys.values[y * area.width],
                               [](Pixel pixel) { return static_cast<std::uint8_t>(pixel >> 8U); });
    }
    return greys;
}

// Each is the mean of every other row of its square. `area` is in its own pixels.
Greys coarse_greys(const Snapshots& pictures, ReadRow read, const Rect& area)
{
    Greys greys{area, Bytes(area.area())};
    std::vector<Pixel> upper(coarseness * area.width);
    std::vector<Pixel> lower(upper.size());
    for (int y = 0; y < area.height; ++y) {
        (pictures.*read)({coarseness * area.x, coarseness * (area.y + y)}, upper);
        (pictures.*read)({coarseness * area.x, coarseness * (area.y + y) + coarseness / 2}, lower);
        std::uint8_t* out = &greys.values[y * area.width];
        for (int x = 0; x < area.width; ++x) {
            Pixel sum = 0;
            for (int at = coarseness * x; at < coarseness * (x + 1); ++at) {
                sum += (upper[at] & 0xff00) + (lower[at] & 0xff00);
            }
            out[x] = static_cast<std::uint8_t>(sum / (2 * coarseness) >> 8U);
        }
    }
    return greys;
}

// Keeps the best of the distances that it is given. The compiler makes SSE2 or NEON of a row's differences.
class Search {
public:
    Search(const Greys& now, const Greys& before, Point corner) : now_(now), before_(before), corner_(corner) {}

    void try_around(Point middle, Size reach)
    {
        for (int y = middle.y - reach.height; y <= middle.y + reach.height; ++y) {
            for (int x = middle.x - reach.width; x <= middle.x + reach.width; ++x) {
                try_distance({x, y});
            }
        }
    }

    Point best() const { return best_; }
    bool has_found() const { return least_ != INT_MAX; }

private:
    void try_distance(Point by)
    {
        const Rect source{corner_.x - by.x, corner_.y - by.y, block_size.width, block_size.height};
        if (!before_.area.contains(source)) {
            return;
        }
        // Among equals the shortest wins, as along an edge or in a pattern.
        int sum = (std::abs(by.x) + std::abs(by.y)) / 2;
        for (int y = 0; y < block_size.height && sum < least_; ++y) {
            const std::uint8_t* one = now_.at({corner_.x, corner_.y + y});
            const std::uint8_t* other = before_.at({source.x, source.y + y});
            // Unrolled, it would no longer be seen for one instruction.
#pragma GCC unroll 1
            for (int x = 0; x < block_size.width; ++x) {
                sum += std::abs(one[x] - other[x]);
            }
        }
        if (sum < least_) {
            least_ = sum;
            best_ = by;
        }
    }

    const Greys& now_;
    const Greys& before_;
    Point corner_;
    int least_ = INT_MAX;
    Point best_;
};

Rect block_around(Point middle, const Rect& bounds)
{
    return {std::clamp(middle.x - block_size.width / 2, bounds.x, bounds.right() - block_size.width),
            std::clamp(middle.y - block_size.height / 2, bounds.y, bounds.bottom() - block_size.height),
            block_size.width, block_size.height};
}

} // namespace

std::vector<BlockMatch> match_blocks(const Snapshots& pictures, std::span<const Point> places)
{
    const Rect& changed = pictures.changed();
    const Rect whole{0, 0, pictures.area().width / coarseness, pictures.area().height / coarseness};
    const Rect area =
        whole.intersection({changed.x / coarseness - near_reach, changed.y / coarseness - near_reach,
                            changed.width / coarseness + 2 * near_reach, changed.height / coarseness + 2 * near_reach});
    if (area.width < block_size.width || area.height < block_size.height) {
        return {};
    }
    const Greys now = coarse_greys(pictures, &Snapshots::read_now, area);
    const Greys before = coarse_greys(pictures, &Snapshots::read_before, area);
    std::vector<BlockMatch> matches;
    for (const Point place : places) {
        const Rect rough = block_around({place.x / coarseness, place.y / coarseness}, area);
        Search search(now, before, {rough.x, rough.y});
        for (const Size reach : {Size{near_reach, near_reach}, Size{far_reach, 0}, Size{0, far_reach}}) {
            search.try_around({}, reach);
        }
        const Point by{coarseness * search.best().x, coarseness * search.best().y};
        const Rect part = block_around(place, pictures.area());
        const Rect around = pictures.area().intersection({part.x - by.x - coarseness, part.y - by.y - coarseness,
                                                          part.width + 2 * coarseness, part.height + 2 * coarseness});
        const Greys part_now = fine_greys(pictures, &Snapshots::read_now, part);
        const Greys part_before = fine_greys(pictures, &Snapshots::read_before, around);
        Search closer(part_now, part_before, {part.x, part.y});
        closer.try_around(by, {coarseness, coarseness});
        if (closer.has_found()) {
            matches.push_back({place, closer.best()});
        }
    }
    return matches;
}

} // namespace eve
