#include "daemon/tiles/quantizer.hpp"

namespace eve {
namespace {

struct Tally {
    Channels channels;
    float pixels;
    int own; // its place among the distinct colours
};

// Colours that will share a palette entry.
struct Cluster {
    explicit Cluster(std::span<Tally> members) : tallies(members)
    {
        float pixels = 0;
        for (const Tally& tally : tallies) {
            mean += tally.channels * tally.pixels;
            pixels += tally.pixels;
        }
        mean /= pixels;
        for (const Tally& tally : tallies) {
            spread += (tally.channels - mean) * (tally.channels - mean) * tally.pixels;
        }
        error = tallies.size() > 1 ? spread[0] + spread[1] + spread[2] : 0;
    }

    // The direction in which the colours differ most, by power iteration.
    Channels main_axis() const
    {
        const int widest =
            spread[1] >= std::max(spread[0], spread[2]) ? 1 : static_cast<int>(spread[2] > spread[0]) * 2;
        Channels axis{};
        axis[widest] = 1;
        for (int turn = 0; turn < 2; ++turn) {
            Channels next{};
            for (const Tally& tally : tallies) {
                next += (tally.channels - mean) * (along(tally, axis) * tally.pixels / error);
            }
            axis = next;
        }
        return axis;
    }

    float along(const Tally& tally, Channels axis) const { return dot(tally.channels - mean, axis); }

    std::span<Tally> tallies;
    Channels mean{};
    Channels spread{};
    float error = 0;
};

// Halves the worst cluster until there are enough.
std::vector<Cluster> cluster(std::span<Tally> tallies)
{
    std::vector<Cluster> clusters{Cluster(tallies)};
    while (clusters.size() < ColorSet::capacity && clusters.front().error > 0) {
        std::ranges::pop_heap(clusters, {}, &Cluster::error);
        const Cluster worst = clusters.back();
        clusters.pop_back();
        const std::span<Tally> members = worst.tallies;
        const auto upper = std::ranges::partition(
            members, [&, axis = worst.main_axis()](const Tally& tally) { return worst.along(tally, axis) < 0; });
        const std::size_t lower = std::clamp<std::size_t>(members.size() - upper.size(), 1, members.size() - 1);
        for (const std::span<Tally> half : {members.first(lower), members.subspan(lower)}) {
            clusters.emplace_back(half);
            std::ranges::push_heap(clusters, {}, &Cluster::error);
        }
    }
    return clusters;
}

// Also gives each pixel's place among them.
std::vector<Tally> count_colors(std::span<const Color> pixels, std::vector<int>& places)
{
    const auto bits = static_cast<unsigned>(std::bit_width(std::min<std::size_t>(pixels.size(), 0xffff))) + 1;
    std::vector<int> slots(std::size_t{1} << bits, -1);
    std::vector<Color> colors;
    std::vector<Tally> tallies;
    for (const Color color : pixels) {
        std::size_t at = color * 0x9e3779b1U >> (32 - bits);
        while (slots[at] >= 0 && colors[slots[at]] != color) {
            at = (at + 1) & (slots.size() - 1);
        }
        if (slots[at] < 0) {
            slots[at] = static_cast<int>(colors.size());
            colors.push_back(color);
            tallies.push_back({channels_of(widened(color)), 0, slots[at]});
        }
        ++tallies[slots[at]].pixels;
        places.push_back(slots[at]);
    }
    return tallies;
}

// The cluster's own entry is seldom the nearest for a colour at its edge. Entries are tried outwards in the order of
// their green, until that alone is too far off.
std::uint8_t nearest_entry(const std::vector<Channels>& entries, Channels color, std::size_t start)
{
    std::size_t best = start;
    float least = squared_length(entries[start] - color);
    for (const std::size_t direction : {std::size_t{1}, ~std::size_t{0}}) {
        for (std::size_t at = start + direction; at < entries.size(); at += direction) {
            const float ahead = direction == 1 ? entries[at][1] - color[1] : color[1] - entries[at][1];
            if (ahead > 0 && ahead * ahead >= least) {
                break;
            }
            if (const float error = squared_length(entries[at] - color); error < least) {
                best = at;
                least = error;
            }
        }
    }
    return static_cast<std::uint8_t>(best);
}

} // namespace

Indexed quantize(std::span<const Color> pixels)
{
    std::vector<int> places;
    places.reserve(pixels.size());
    std::vector<Tally> tallies = count_colors(pixels, places);
    std::vector<Cluster> clusters = cluster(tallies);
    std::ranges::sort(clusters, {}, [](const Cluster& each) { return each.mean[1]; });
    Indexed result;
    std::vector<Channels> entries;
    Bytes entry_places;
    for (const Cluster& each : clusters) {
        const Color color = nearest_color(each.mean);
        entries.push_back(channels_of(widened(color)));
        entry_places.push_back(*result.colors.place_of(color));
    }
    Bytes index_of(tallies.size());
    for (std::size_t own = 0; own < clusters.size(); ++own) {
        for (const Tally& tally : clusters[own].tallies) {
            index_of[tally.own] = entry_places[nearest_entry(entries, tally.channels, own)];
        }
    }
    result.indices.resize(pixels.size());
    std::ranges::transform(places, result.indices.begin(), [&](int place) { return index_of[place]; });
    return result;
}

} // namespace eve
