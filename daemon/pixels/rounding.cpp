#include "daemon/pixels/rounding.hpp"

#include <cstring>

namespace eve {
namespace {

// Levels, of 255. Neighbours that differ by no more are part of a gradient.
constexpr int soft_step = 2;
// Beside a band, a slow gradient stays within so many levels for so many pixels. A shadow beside a ground does not.
constexpr int slow_levels = 4;
constexpr int slow_pixels = 24;
// Pixels. A run of one colour that is so long may be a flat area.
constexpr int flat_run = 8;
constexpr std::size_t most_colors_judged = 4096;

// Four pixels at a time. The compiler makes SSE2 or NEON of these.
constexpr int lanes = 4;
using Four = Pixel __attribute__((vector_size(16)));
using Levels = std::uint8_t __attribute__((vector_size(16)));
using FourColors = Color __attribute__((vector_size(8)));

// For each channel: a remainder above this goes to the next level.
constexpr Pixel threshold(Pixel eighths)
{
    return eighths * 0x010001 + eighths / 2 * 0x000100;
}

constexpr Pixel halfway = threshold(3);
constexpr std::array<std::array<Pixel, 4>, 4> bayer{{{0, 4, 1, 5}, {6, 2, 7, 3}, {1, 5, 0, 4}, {7, 3, 6, 2}}};

Levels levels_of(Four pixels)
{
    return std::bit_cast<Levels>(pixels);
}

Four load_four(const Pixel* pixels)
{
    Four four;
    std::memcpy(&four, pixels, sizeof four);
    return four;
}

[[gnu::always_inline]] inline FourColors narrowed(Four pixels, Four thresholds)
{
    constexpr Pixel high_bits = 0xf8fcf8;
    constexpr Pixel one_level = 0x080408;
    const auto wide = [](Four high) { return levels_of(high | (high >> 5 & 0x070007) | (high >> 6 & 0x000300)); };
    const Levels wanted = levels_of(pixels & ~opaque_black);
    Four high = pixels & high_bits;
    high -= std::bit_cast<Four>(wide(high) > wanted) & one_level;
    high += std::bit_cast<Four>(wanted - wide(high) > levels_of(thresholds)) & one_level;
    return __builtin_convertvector((high >> 8 & 0xf800) | (high >> 5 & 0x7e0) | (high >> 3 & 0x1f), FourColors);
}

// All ones for each pixel that is a soft step from the other.
Four are_near(Four one, Four other)
{
    const Levels a = levels_of(one);
    const Levels b = levels_of(other);
    return std::bit_cast<Four>(std::bit_cast<Four>((a > b ? a - b : b - a) > soft_step) == 0);
}

int levels_apart(Pixel one, Pixel other)
{
    int most = 0;
    for (const unsigned shift : {0U, 8U, 16U}) {
        most = std::max(most, std::abs(static_cast<int>(one >> shift & 255) - static_cast<int>(other >> shift & 255)));
    }
    return most;
}

// What lies beyond the area of one colour, in some direction.
struct Beyond {
    std::optional<Pixel> soft_neighbour;
    bool is_slow = false;
};

Beyond look_beyond(const Snapshots& pictures, Point at, Point step)
{
    const Pixel color = pictures.pixel_now(at);
    const auto go_while = [&](int most_pixels, auto goes_on) {
        for (; most_pixels > 0 && pictures.area().contains(at) && goes_on(pictures.pixel_now(at)); --most_pixels) {
            at = {at.x + step.x, at.y + step.y};
        }
        return most_pixels == 0;
    };
    go_while(wire::max_coordinate, [&](Pixel pixel) { return pixel == color; });
    if (!pictures.area().contains(at) || levels_apart(pictures.pixel_now(at), color) > soft_step) {
        return {};
    }
    const Pixel neighbour = pictures.pixel_now(at);
    return {neighbour, go_while(slow_pixels, [&](Pixel pixel) { return levels_apart(pixel, color) <= slow_levels; })};
}

bool is_band_along(const Snapshots& pictures, Point at, Point step)
{
    const Beyond one = look_beyond(pictures, at, step);
    const Beyond other = look_beyond(pictures, at, {-step.x, -step.y});
    return one.is_slow || other.is_slow ||
           (one.soft_neighbour && other.soft_neighbour && one.soft_neighbour != other.soft_neighbour);
}

} // namespace

std::vector<Color> rounded(std::span<const Pixel> pixels)
{
    std::vector<Color> colors(round_up(pixels.size(), lanes));
    for (std::size_t at = 0; at < pixels.size(); at += lanes) {
        const Four four =
            at + lanes <= pixels.size() ? load_four(&pixels[at]) : load<Four>(contents_of(pixels.subspan(at)));
        const FourColors narrow = narrowed(four, Four{} + halfway);
        std::memcpy(&colors[at], &narrow, sizeof narrow);
    }
    colors.resize(pixels.size());
    return colors;
}

bool Rounder::is_flat(const Snapshots& pictures, Point at)
{
    if (is_flat_.size() >= most_colors_judged) {
        std::erase_if(is_flat_, [&](const auto& entry) { return std::ranges::count(last_flats_, entry.first) == 0; });
    }
    const Pixel color = pictures.pixel_now(at);
    const auto [entry, is_new] = is_flat_.try_emplace(color);
    if (is_new) {
        entry->second = !is_band_along(pictures, at, {0, 1}) && !is_band_along(pictures, at, {1, 0});
    }
    if (entry->second) {
        auto* place = std::find(last_flats_.begin(), last_flats_.end() - 1, color);
        *place = color;
        std::rotate(last_flats_.begin(), place, place + 1);
    }
    return entry->second;
}

Pixel Rounder::fill_color(const Snapshots& pictures, Point at)
{
    const Pixel color = pictures.pixel_now(at);
    return is_flat(pictures, at) ? widened(rounded(std::array{color}).front()) : color | opaque_black;
}

std::vector<Color> Rounder::dithered(const Snapshots& pictures, const Patch& patch, Point at, Point anchor)
{
    const auto [width, height] = patch.size;
    std::vector<Color> colors(patch.pixels.size() + lanes);
    // The row with a pixel before it, and the row beside it; both long enough to be read in fours.
    std::vector<Pixel> row(width + 1 + lanes);
    std::vector<Pixel> beside(width + lanes);
    for (int y = 0; y < height; ++y) {
        std::ranges::copy(patch.row(y), row.begin() + 1);
        row[0] = row[std::min(2, width)];
        std::ranges::copy(patch.row(y > 0 ? y - 1 : std::min(1, height - 1)), beside.begin());
        std::optional<Pixel> judged;
        for (int x = 1; x + flat_run <= width + 1; x += flat_run / 2) {
            if (const Point place{at.x + x - 1, at.y + y}; row[x] != judged && row[x] == row[x + flat_run / 2] &&
                                                           row[x] == row[x + flat_run - 1] &&
                                                           pictures.area().contains(place)) {
                judged = row[x];
                is_flat(pictures, place);
            }
        }
        Four pattern{};
        for (int lane = 0; lane < lanes; ++lane) {
            pattern[lane] = threshold(bayer.at((at.y + y - anchor.y) & 3).at((at.x + lane - anchor.x) & 3));
        }
        for (int x = 0; x < width; x += lanes) {
            const Four pixels = load_four(&row[x + 1]);
            Four dithers = are_near(pixels, load_four(&row[x])) & are_near(pixels, load_four(&beside[x]));
            for (const Pixel flat : last_flats_) {
                dithers &= std::bit_cast<Four>(pixels != flat);
            }
            const FourColors narrow = narrowed(pixels, (pattern & dithers) | (halfway & ~dithers));
            std::memcpy(&colors[y * width + x], &narrow, sizeof narrow);
        }
    }
    colors.resize(patch.pixels.size());
    return colors;
}

} // namespace eve
