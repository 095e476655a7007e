#include "daemon/pixels/motion.hpp"

#include "daemon/pixels/near_motion.hpp"

#include <cmath>
#include <cstring>
#include <map>

namespace eve {
namespace {

// A probe is a short run of changed pixels that starts at an edge.
constexpr int probe_pixels = 8;
constexpr float least_edge = 6; // levels
constexpr Size probe_grid{16, 40};
// One that is found in more places than this says nothing.
constexpr int most_matches = 4;
constexpr std::size_t least_probes = 8;

using Probes = std::vector<Point>;

bool same_pixel(const std::uint8_t* one, const std::uint8_t* other, int pixel_bytes)
{
    return pixel_bytes == 4 ? std::memcmp(one, other, 4) == 0 : std::memcmp(one, other, 2) == 0;
}

// Whether the next `probe_pixels` pixels are alike. Most of an interface is passed over so.
bool is_flat(const std::uint8_t* pixel, int pixel_bytes)
{
    constexpr int others = probe_pixels - 1;
    return pixel_bytes == 4 ? std::memcmp(pixel, pixel + 4, 4 * others) == 0
                            : std::memcmp(pixel, pixel + 2, 2 * others) == 0;
}

bool has_come_from(const Snapshots& pictures, Point probe, Point by)
{
    const Rect source{probe.x - by.x, probe.y - by.y, probe_pixels, 1};
    return pictures.area().contains(source) &&
           std::memcmp(pictures.now(probe.x, probe.y), pictures.before(source.x, source.y),
                       probe_pixels * pictures.pixel_bytes()) == 0;
}

// The first in each stretch of some rows.
Probes choose_probes(const Snapshots& pictures, float least_step)
{
    const Rect& area = pictures.changed();
    const int stretch = std::max(area.width / probe_grid.width, probe_pixels);
    const int spacing = std::max(area.height / probe_grid.height, 1);
    const int last_x = std::min(area.right(), pictures.area().width - probe_pixels + 1);
    const int pixel_bytes = pictures.pixel_bytes();
    Probes probes;
    for (int top = area.y, turn = 0; top < area.bottom(); top += spacing) {
        for (int left = area.x; left < last_x; left += stretch) {
            const int y = std::min(top + staggered(turn++, spacing), area.bottom() - 1);
            for (int x = left; x < std::min(left + stretch, last_x) && pictures.row_changed(y); ++x) {
                const std::uint8_t* pixel = pictures.now(x, y);
                if (is_flat(pixel, pixel_bytes)) {
                    x += probe_pixels - 2;
                } else if (!same_pixel(pixel, pixel + pixel_bytes, pixel_bytes) &&
                           squared_length(channels_of(pictures.pixel_now({x, y})) -
                                          channels_of(pictures.pixel_now({x + 1, y}))) >= least_step * least_step &&
                           !has_come_from(pictures, {x, y}, {})) {
                    probes.push_back({x, y});
                    break;
                }
            }
        }
    }
    return probes;
}

std::uint32_t hash_of_run(const std::uint8_t* pixels, int pixel_bytes)
{
    std::array<std::uint64_t, 2> ends{};
    std::memcpy(ends.data(), pixels, 8);
    std::memcpy(&ends[1], pixels + probe_pixels * pixel_bytes - 8, 8);
    constexpr std::uint64_t mix = 0x9e3779b97f4a7c15;
    return static_cast<std::uint32_t>(((ends[0] * mix >> 17U ^ ends[0] ^ ends[1] << 3U) + ends[1]) * mix >> 32U);
}

// Looks for all the probes at once in some rows of the picture before. Gives the distances that were found most often.
std::vector<Point> likely_distances(const Snapshots& pictures, const Probes& probes)
{
    const int pixel_bytes = pictures.pixel_bytes();
    constexpr std::size_t buckets = 8192;
    std::vector<std::int16_t> first_in(buckets, -1);
    std::vector<std::int16_t> next(probes.size());
    for (std::size_t index = 0; index < probes.size(); ++index) {
        const std::uint32_t hash = hash_of_run(pictures.now(probes[index].x, probes[index].y), pixel_bytes);
        next[index] = std::exchange(first_in[hash % buckets], static_cast<std::int16_t>(index));
    }

    const Rect& area = pictures.changed();
    const int last_x = std::min(area.right(), pictures.area().width - probe_pixels + 1);
    std::vector<std::vector<Point>> matches(probes.size());
    for (int y = area.y; y < area.bottom(); y += std::clamp(area.height / 48, 1, 7)) {
        const std::uint8_t* row = pictures.before(0, y);
        for (int x = area.x; x < last_x; ++x) {
            const std::uint8_t* pixel = row + x * pixel_bytes;
            if (same_pixel(pixel, pixel + pixel_bytes, pixel_bytes)) {
                x += is_flat(pixel, pixel_bytes) ? probe_pixels - 2 : 0;
                continue;
            }
            for (std::int16_t* link = &first_in[hash_of_run(pixel, pixel_bytes) % buckets]; *link >= 0;) {
                const int index = *link;
                if (const Point by{probes[index].x - x, probes[index].y - y};
                    has_come_from(pictures, probes[index], by)) {
                    matches[index].push_back(by);
                }
                if (matches[index].size() > most_matches) {
                    matches[index].clear();
                    *link = next[index];
                } else {
                    link = &next[index];
                }
            }
        }
    }

    std::map<std::pair<int, int>, int> votes;
    for (const std::vector<Point>& distances : matches) {
        for (const Point by : distances) {
            ++votes[{by.x, by.y}];
        }
    }
    constexpr int most_distances = 6;
    std::vector<Point> distances;
    while (!votes.empty() && distances.size() < most_distances) {
        const auto best = std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; });
        distances.push_back({best->first.first, best->first.second});
        votes.erase(best);
    }
    return distances;
}

// Whether a row or column looks no more like having stood still than like having moved.
bool goes_along(const Snapshots& pictures, const Rect& line, const Motion& motion)
{
    const Point step = line.height == 1 ? Point{3, 0} : Point{0, 3};
    const float noise = motion.is_exact ? 0 : 12;
    std::optional<int> balance;
    for (Point at{line.x, line.y}; line.contains(at) && pictures.area().contains(at);
         at = {at.x + step.x, at.y + step.y}) {
        if (const Point source = motion.nearest_source(at); pictures.area().contains(source)) {
            const Channels now = channels_of(pictures.pixel_now(at));
            const float moved = squared_length(now - channels_of(pictures.pixel_before(source)));
            const float still = squared_length(now - channels_of(pictures.pixel_before(at)));
            balance = balance.value_or(0) + static_cast<int>(2 * moved + noise < still) -
                      static_cast<int>(2 * still + noise < moved);
        }
    }
    return balance >= 0;
}

// Grows until something stands still. Plain margins are taken in, so that the area stays the same from frame to frame.
Rect moving_area(const Snapshots& pictures, const Motion& motion)
{
    Rect area = motion.area;
    const auto grow = [&](auto next_line) {
        while (goes_along(pictures, next_line(), motion)) {
            area = area.hull(next_line());
        }
    };
    grow([&] { return Rect{area.x, area.y - 1, area.width, 1}; });
    grow([&] { return Rect{area.x, area.bottom(), area.width, 1}; });
    grow([&] { return Rect{area.x - 1, area.y, 1, area.height}; });
    grow([&] { return Rect{area.right(), area.y, 1, area.height}; });
    // What has come into view lies where the content came from.
    const Point first = motion.nearest_source({area.x, area.y});
    const Point end = motion.nearest_source({area.right(), area.bottom()});
    const int slack = motion.is_exact ? 0 : 2;
    const Rect source{first.x - slack, first.y - slack, end.x - first.x + 2 * slack, end.y - first.y + 2 * slack};
    return area.hull(source.intersection(pictures.changed()));
}

// Takes the probes that they explain. The motions' areas are only around those.
std::vector<Motion> find_exact_motions(const Snapshots& pictures, Probes& probes)
{
    const std::size_t enough = std::max(least_probes, probes.size() / 6);
    if (probes.size() < enough) {
        return {};
    }
    const std::vector<Point> distances = likely_distances(pictures, probes);
    std::vector<Motion> motions;
    while (motions.size() < most_motions) {
        Probes most;
        Point best;
        for (const Point by : distances) {
            Probes explained;
            std::ranges::copy_if(probes, std::back_inserter(explained),
                                 [&](Point probe) { return has_come_from(pictures, probe, by); });
            if (explained.size() > most.size()) {
                most = std::move(explained);
                best = by;
            }
        }
        Rect hull;
        for (const Point probe : most) {
            hull = hull.hull({probe.x, probe.y, probe_pixels, 1});
        }
        if (most.size() < enough || hull.area() < least_moving_area) {
            break;
        }
        motions.push_back(
            {.by = {static_cast<float>(best.x), static_cast<float>(best.y)}, .area = hull, .is_exact = true});
        std::erase_if(probes, [&](Point probe) { return has_come_from(pictures, probe, best); });
    }
    return motions;
}

} // namespace

Position Motion::source(Point at) const
{
    return {(static_cast<float>(at.x) - by.x) / scale, (static_cast<float>(at.y) - by.y) / scale};
}

Point Motion::nearest_source(Point at) const
{
    const auto [x, y] = source(at);
    return {nearest_whole(x), nearest_whole(y)};
}

std::vector<Motion> find_motions(const Snapshots& pictures, std::optional<int> least_near_pixels)
{
    if (!pictures.has_before() || pictures.changed().area() < least_moving_area) {
        return {};
    }
    // A gradient repeats itself along its bands, so its steps count only where there is nothing else.
    Probes probes = choose_probes(pictures, least_edge);
    if (probes.size() < 4 * least_probes) {
        probes = choose_probes(pictures, 0);
    }
    const std::size_t all = probes.size();
    std::vector<Motion> motions = find_exact_motions(pictures, probes);
    if (least_near_pixels && 2 * probes.size() > all) {
        add_near_motions(pictures, *least_near_pixels, motions);
    }
    for (Motion& motion : motions) {
        motion.area = motion.moves() ? moving_area(pictures, motion) : pictures.area();
    }
    return motions;
}

} // namespace eve
