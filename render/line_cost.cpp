#include "render/line_cost.hpp"

#include "render/shapes.hpp"

#include <numeric>

namespace eve::render {
namespace {

constexpr int ticks_per_clock = 16;

// FT80x fills 4 pixels a clock, and 1 in text and paletted formats; later chips 16 and 8. Filtering takes four reads.
int ticks_per_pixel(const Model& model, const Draw& draw)
{
    const int plain = model.ft80x() ? 4 : 1;
    if (draw.shape != Shape::bitmap) {
        return plain;
    }
    constexpr std::array indirect{Format::text8x8,     Format::textvga,      Format::paletted,
                                  Format::paletted565, Format::paletted4444, Format::paletted8};
    const int looked_up = model.ft80x() ? 16 : 2;
    const int nearest = std::ranges::count(indirect, draw.bitmap.format()) > 0 ? looked_up : plain;
    return draw.bitmap.filter == Filter::bilinear ? 4 * nearest : nearest;
}

} // namespace

std::vector<std::uint32_t> line_costs(const Model& model, const Scene& scene, bool portrait)
{
    // Each line's ticks, as the difference from the line before.
    std::vector<std::int64_t> ticks((portrait ? scene.size.x : scene.size.y) + 1);
    const auto charge = [&](Range columns, Range rows, int each) {
        const Range lines = portrait ? columns : rows;
        const int amount = (portrait ? rows : columns).size() * each;
        if (lines.size() > 0) {
            ticks[lines.begin] += amount;
            ticks[lines.end] -= amount;
        }
    };
    for (const Draw& draw : scene.draws) {
        const int each = ticks_per_pixel(model, draw);
        if (draw.shape == Shape::bitmap || draw.shape == Shape::clear) {
            charge(draw.columns, draw.rows, each);
            continue;
        }
        for (int y = draw.rows.begin; y < draw.rows.end; ++y) {
            charge(covered_columns(draw, y), {y, y + 1}, each);
        }
    }
    ticks.pop_back();
    std::partial_sum(ticks.begin(), ticks.end(), ticks.begin());
    std::vector<std::uint32_t> clocks(ticks.size());
    std::ranges::transform(ticks, clocks.begin(), [&](std::int64_t line) {
        return scene.words_run + static_cast<std::uint32_t>(line / ticks_per_clock);
    });
    return clocks;
}

} // namespace eve::render
