#include "daemon/encoder/error.hpp"

#include "daemon/encoder/tuning.hpp"
#include "daemon/pixels/motion.hpp"
#include "daemon/tiles/painter.hpp"

namespace eve {
namespace {

// Pixels that are judged together, so that a letter's error is not lost in the mean of a cell.
constexpr int run_pixels = 16;
constexpr int channels = 3;
constexpr int band_rows = 11;

float weighted(float error)
{
    return error * (1 + error / tuning::smear_error);
}

// For a pixel. A run that is too light or too dark as a whole makes a seam, so that part counts twice. The compiler
// makes SSE2 or NEON of the loop.
float error_of_run(const Pixel* shown, const Pixel* wanted, int count)
{
    const auto* one = reinterpret_cast<const std::uint8_t*>(shown);
    const auto* other = reinterpret_cast<const std::uint8_t*>(wanted);
    int sum = 0;
    int squares = 0;
    for (std::size_t at = 0; at < run_pixels * sizeof(Pixel); ++at) {
        const auto difference = static_cast<std::int16_t>(one[at] - other[at]);
        sum += difference;
        squares += difference * difference;
    }
    const float mean = static_cast<float>(sum) / static_cast<float>(channels * count);
    return static_cast<float>(squares) / static_cast<float>(channels * count) + mean * mean;
}

// The mean square of how far each pixel lies from the middle of two others.
float bend(const Pixel* middle, std::ptrdiff_t distance, int count)
{
    const auto* before = reinterpret_cast<const std::uint8_t*>(middle - distance);
    const auto* own = reinterpret_cast<const std::uint8_t*>(middle);
    const auto* after = reinterpret_cast<const std::uint8_t*>(middle + distance);
    int squares = 0;
    for (int at = 0; at < count * static_cast<int>(sizeof(Pixel)); ++at) {
        const auto difference = static_cast<std::int16_t>(own[at] - ((before[at] + after[at] + 1) >> 1));
        squares += difference * difference;
    }
    return static_cast<float>(squares) / static_cast<float>(channels * count);
}

// Shrinking by twice the distance loses about this share of the bends along both axes.
float blur_error(const Patch& patch, int y, int distance)
{
    constexpr float share = 0.25F;
    const auto [width, height] = patch.size;
    float error = width > 2 * distance ? bend(&patch.row(y)[distance], distance, width - 2 * distance) : 0;
    if (height > 2 * distance) {
        error += bend(patch.row(std::clamp(y, distance, height - 1 - distance)).data(), distance * width, width);
    }
    return weighted(share * error);
}

// Also gives the band's mean business, as a share of that row's.
std::pair<int, float> busiest_row(const Patch& patch, int top, int rows)
{
    std::pair<int, int> busiest{0, top};
    int all = 0;
    for (int y = top; y < top + rows; ++y) {
        // How much each pixel differs from the one aslant above it.
        const ByteView row = contents_of(patch.row(y)).subspan(sizeof(Pixel));
        const std::uint8_t* above = contents_of(patch.row(std::max(y - 1, 0))).data();
        int business = 0;
        for (std::size_t at = 0; at < row.size(); ++at) {
            business += std::abs(row[at] - above[at]);
        }
        all += business;
        busiest = std::max(busiest, {business, y});
    }
    return {busiest.second, static_cast<float>(all + 1) / static_cast<float>(rows * busiest.first + 1)};
}

} // namespace

Mismatch compare(const Snapshots& pictures, const Tiles& tiles, const PieceRef& dot, const Comparison& how)
{
    const Rect& area = how.area;
    if (!std::ranges::all_of(tiles, &Tile::is_opaque)) {
        return {tuning::unknown_error * static_cast<float>(area.area()), area};
    }
    Painter painter(tiles, dot);
    std::vector<Pixel> wanted(round_up(area.width, run_pixels));
    std::vector<Pixel> shown(wanted.size());
    std::vector<std::pair<Rect, float>> small_errors;
    Mismatch mismatch;
    for (int top = area.y; top < area.bottom(); top += how.row_step) {
        const int rows = std::min(how.row_step, area.bottom() - top);
        const Point start{area.x, top + staggered(how.turn + top, rows)};
        pictures.read_now(start, std::span(wanted).first(area.width));
        // Where an opaque picture has no tile, the caller knows.
        if (pictures.has_alpha()) {
            std::ranges::fill(shown, 0);
        } else {
            shown = wanted;
        }
        painter.paint_row(start, std::span(shown).first(area.width));
        for (int x = 0; x < area.width; x += run_pixels) {
            const Rect run{area.x + x, top, std::min(run_pixels, area.width - x), rows};
            const float excess = error_of_run(&shown[x], &wanted[x], run.width) - how.tolerance;
            const float error = excess > 0 ? weighted(excess) * static_cast<float>(run.area()) : 0;
            mismatch.error += error;
            if (excess > tuning::patch_error) {
                mismatch.wrong = mismatch.wrong.hull(run);
            } else if (excess > 0) {
                small_errors.emplace_back(run, error);
            }
        }
    }
    for (const auto& [run, error] : small_errors) {
        mismatch.error_beside += mismatch.wrong.contains(run) ? 0 : error;
    }
    return mismatch;
}

// Each band of rows is judged by its busiest, in proportion, so that a thin line of text is never missed.
Detail detail_of(const Patch& patch)
{
    const auto [width, height] = patch.size;
    Detail detail{.is_opaque = is_opaque(patch)};
    Channels sum{};
    float squares = 0;
    float count = 0;
    float packed_bytes = 0;
    int photographic_rows = 0;
    for (int top = 0; top < height; top += band_rows) {
        const int rows = std::min(band_rows, height - top);
        const auto [y, share] = busiest_row(patch, top, rows);
        const float weight = static_cast<float>(rows) / static_cast<float>(height);
        for (int distance = 1; float& error : detail.blur_errors) {
            error += weight * share * blur_error(patch, y, distance);
            distance *= 2;
        }
        for (int x = y % 4 % width; x < width; x += 4, ++count) {
            sum += channels_of(patch.row(y)[x]);
            squares += squared_length(channels_of(patch.row(y)[x]));
        }
        const int above = std::max(y - 1, 0);
        const Texture texture =
            texture_of(rounded(std::span(patch.pixels).subspan(above * width, (y + 1 - above) * width)), width);
        packed_bytes += weight * share * static_cast<float>(texture.packed_bytes);
        photographic_rows += texture.is_photographic ? rows : 0;
    }
    detail.texture = {static_cast<std::uint32_t>(1000 * packed_bytes) / width, 2 * photographic_rows >= height};
    detail.spread = std::max(squares - squared_length(sum) / count, 0.0F) / (channels * count);
    // A flat cell has seams all round.
    detail.flat_error = std::max(weighted(2 * detail.spread), 2 * detail.blur_errors.back());
    return detail;
}

float Detail::error_as(Form form) const
{
    const auto [half, quarter, eighth] = blur_errors;
    const auto beyond_least = [](float steps, float error) { return steps * tuning::least_error + error; };
    switch (form) {
    case Form::exact:
    case Form::direct:
        return 0;
    case Form::fewer_colors:
        return beyond_least(1, std::min(spread / 400, 12.0F));
    case Form::jpeg:
        return beyond_least(6, std::min(half / 4, 20.0F));
    case Form::half:
        return beyond_least(2, half);
    case Form::third:
        return beyond_least(3, std::max(half, (half + quarter) / 2));
    case Form::quarter:
        return beyond_least(4, std::max(half, quarter));
    case Form::eighth:
        return beyond_least(6, std::max({half, quarter, eighth}));
    case Form::flat:
        break;
    }
    return beyond_least(8, std::max({half, quarter, flat_error}));
}

} // namespace eve
