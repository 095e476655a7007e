#include "daemon/tiles/scaling.hpp"

#include "common/bytes.hpp"

#include <cstring>

namespace eve {
namespace {

constexpr int channels = 4;

// Enough for the last to lie at or beyond the area's last pixel.
int stored_pixels(int pixels, int factor)
{
    return round_up(pixels - factor % 2, factor) / factor + 1;
}

// Each box's sum, for each channel. The compiler makes SSE2 or NEON of the loops over bytes.
std::vector<std::int16_t> box_sums(const Patch& source, int factor, Size boxes)
{
    std::vector<std::int16_t> sums(channels * boxes.width * boxes.height);
    std::vector<std::int16_t> columns(channels * source.size.width);
    for (int y = 0; y < boxes.height; ++y) {
        std::ranges::fill(columns, 0);
        for (int row = 0; row < factor; ++row) {
            std::ranges::transform(
                columns, contents_of(source.row(y * factor + row)), columns.begin(),
                [](std::int16_t sum, std::uint8_t byte) { return static_cast<std::int16_t>(sum + byte); });
        }
        const std::int16_t* column = columns.data();
        for (int x = 0; x < boxes.width; ++x) {
            std::uint64_t box = 0;
            for (int step = 0; step < factor; ++step, column += channels) {
                std::uint64_t four = 0;
                std::memcpy(&four, column, sizeof four);
                box += four;
            }
            std::memcpy(&sums[channels * (y * boxes.width + x)], &box, sizeof box);
        }
    }
    return sums;
}

} // namespace

// One more box on each side is for the sharpening.
Rect source_for_shrinking(const Rect& area, int factor)
{
    const int before = factor + factor / 2;
    return {area.x - before, area.y - before, factor * (stored_pixels(area.width, factor) + 2),
            factor * (stored_pixels(area.height, factor) + 2)};
}

float shrunk_origin(int factor)
{
    return factor % 2 == 0 ? -0.5F : 0.0F;
}

// Both the boxes and the chip's filter blur. Sharpening by this much undoes that best, in the mean square.
Patch shrunk(const Patch& source, int factor)
{
    constexpr float sharpening = 0.17F;
    const Size boxes{source.size.width / factor, source.size.height / factor};
    const std::vector<std::int16_t> sums = box_sums(source, factor, boxes);
    const float around = sharpening / static_cast<float>(factor * factor);
    const float own = around * (4 + 1 / sharpening);

    Patch patch{{boxes.width - 2, boxes.height - 2}, std::vector<Pixel>((boxes.width - 2) * (boxes.height - 2))};
    const int stride = channels * boxes.width;
    const int row_bytes = channels * patch.size.width;
    for (int y = 0; y < patch.size.height; ++y) {
        const std::int16_t* sum = &sums[(y + 1) * stride + channels];
        auto* out = reinterpret_cast<std::uint8_t*>(&patch.pixels[y * patch.size.width]);
        for (int at = 0; at < row_bytes; ++at) {
            const int neighbours = sum[at - channels] + sum[at + channels] + sum[at - stride] + sum[at + stride];
            const float value = own * static_cast<float>(sum[at]) - around * static_cast<float>(neighbours) + 0.5F;
            out[at] = static_cast<std::uint8_t>(std::clamp(static_cast<int>(value), 0, 255));
        }
    }
    return patch;
}

} // namespace eve
