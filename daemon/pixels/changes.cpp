#include "daemon/pixels/changes.hpp"

#include <cstring>
#include <map>

namespace eve {
namespace {

// The compiler makes SSE2 or NEON of this.
using Vector = std::uint64_t __attribute__((vector_size(16)));

bool vectors_differ(const std::uint8_t* one, const std::uint8_t* other)
{
    Vector a;
    Vector b;
    std::memcpy(&a, one, sizeof a);
    std::memcpy(&b, other, sizeof b);
    a ^= b;
    return (a[0] | a[1]) != 0;
}

int bytes_in(const Rect& rect)
{
    return rect.width * rect.height;
}

// Joins the rectangles that overlap or are cheaper as one, and then those that waste least until few enough are left.
void add_area(std::vector<Rect>& areas, const Rect& area, std::size_t most)
{
    constexpr int cheap_waste = 2048;
    areas.push_back(area);
    while (areas.size() > 1) {
        std::tuple<int, std::size_t, std::size_t> best{INT32_MAX, 0, 0};
        for (std::size_t i = 0; i < areas.size(); ++i) {
            for (std::size_t j = 0; j < i; ++j) {
                const int waste = areas[i].intersection(areas[j]).empty()
                                      ? bytes_in(areas[i].hull(areas[j])) - bytes_in(areas[i]) - bytes_in(areas[j])
                                      : -1;
                best = std::min(best, {waste, i, j});
            }
        }
        const auto [waste, i, j] = best;
        if (waste > cheap_waste && areas.size() <= most) {
            return;
        }
        areas[j] = areas[j].hull(areas[i]);
        areas.erase(areas.begin() + static_cast<std::ptrdiff_t>(i));
    }
}

} // namespace

std::vector<Span> differing_spans(ByteView one, ByteView other, std::uint32_t gap)
{
    std::vector<Span> spans;
    const auto size = static_cast<std::uint32_t>(one.size());
    std::uint32_t end_of_last = 0;
    for (std::uint32_t block = 0; block < size; block += sizeof(Vector)) {
        const std::uint32_t end = std::min<std::uint32_t>(block + sizeof(Vector), size);
        if (end - block == sizeof(Vector) && !vectors_differ(&one[block], &other[block])) {
            continue;
        }
        for (std::uint32_t at = block; at < end; at += 4) {
            if (std::memcmp(&one[at], &other[at], 4) != 0) {
                if (spans.empty() || at - end_of_last >= std::max(gap, 1U)) {
                    spans.push_back({at, 0});
                }
                end_of_last = at + 4;
                spans.back().size = end_of_last - spans.back().offset;
            }
        }
    }
    return spans;
}

std::vector<Rect> changed_areas(const Raster& before, const Raster& after, std::size_t most)
{
    constexpr int band_rows = 16;
    constexpr int gap = 64;
    std::vector<Rect> areas;
    for (int top = 0; top < after.shape.rows(); top += band_rows) {
        std::vector<Rect> runs;
        for (int y = top; y < std::min(top + band_rows, after.shape.rows()); ++y) {
            if (before.rows[y] != after.rows[y]) {
                for (const auto [offset, size] : differing_spans(*before.rows[y], *after.rows[y], gap)) {
                    runs.push_back({static_cast<int>(offset), y, static_cast<int>(size), 1});
                }
            }
        }
        std::ranges::sort(runs, {}, &Rect::x);
        for (auto run = runs.begin(); run != runs.end();) {
            Rect area = *run;
            for (++run; run != runs.end() && run->x < area.right() + gap; ++run) {
                area = area.hull(*run);
            }
            add_area(areas, area, most);
        }
    }
    return areas;
}

// Short pieces of changed rows vote, so that a scroll bar or a side panel beside the list does not hide it.
int find_scroll(const Raster& before, const Raster& after, const Rect& area)
{
    constexpr int probes = 64;
    constexpr int probe_bytes = 64;
    constexpr int least_rows = 16;
    constexpr int least_votes = 3;
    const int places = area.width / probe_bytes;
    if (places == 0 || area.height < least_rows) {
        return 0;
    }
    std::map<int, int> votes;
    for (int y = area.y; y < area.bottom(); y += area.height / probes + 1) {
        for (int place = 0; place < places && before.rows[y] != after.rows[y]; ++place) {
            const Rect piece{area.x + (place + y) % places * probe_bytes, y, probe_bytes, 1};
            const ByteView probe = after.row(y, piece);
            if (is_flat(probe) || std::ranges::equal(probe, before.row(y, piece))) {
                continue;
            }
            for (int from = area.y; from < area.bottom(); ++from) {
                if (std::ranges::equal(probe, before.row(from, piece))) {
                    ++votes[from - y];
                }
            }
            break;
        }
    }
    const auto best = std::ranges::max_element(
        votes, {}, [](const auto& vote) { return std::pair(vote.second, -std::abs(vote.first)); });
    return best != votes.end() && best->second >= least_votes ? best->first : 0;
}

bool is_flat(ByteView pixels)
{
    return std::memcmp(pixels.data(), pixels.data() + 2, pixels.size() - 2) == 0;
}

} // namespace eve
