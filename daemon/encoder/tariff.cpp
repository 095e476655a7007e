#include "daemon/encoder/tariff.hpp"

#include "daemon/encoder/tuning.hpp"
#include "daemon/tiles/tile_list.hpp"

namespace eve {
namespace {

// List words, as a rule. A bitmap has its address and its vertex, and shares its other settings with some others: its
// size only if that is a whole cell's.
constexpr float bitmap_words = 2.2F;
constexpr float odd_size_words = 1;
constexpr float palette_words = 0.3F;
// A fill mostly joins its neighbours, unless it has a colour of its own.
constexpr float fill_words = 1.5F;
constexpr float lone_fill_words = 3.5F;
// Bytes of a JPEG's tables.
constexpr double jpeg_overhead = 350;
// Bytes of RAM_G that one zlib stream fills, as a rule.
constexpr double stream_size = 16000;

double sending_time(const Speeds& speeds, double bytes, double packed_bytes)
{
    const double inflating = bytes * (speeds.inflated_byte + speeds.stream / stream_size) +
                             packed_bytes * (speeds.bus_byte + speeds.deflated_byte);
    return speeds.inflates ? std::min(inflating, bytes * speeds.bus_byte) : bytes * speeds.bus_byte;
}

double decoding_time(const Speeds& speeds, double jpeg_bytes, int pixels)
{
    return jpeg_bytes * speeds.bus_byte + pixels * (speeds.jpeg_pixel + tuning::jpeg_seconds);
}

float clocks_of_bitmap(const Tariff& tariff, const Rect& area, const Rect& cell, bool has_palette, bool is_filtered)
{
    return bitmap_words + (area == cell ? 0 : odd_size_words) + (has_palette ? palette_words : 0) +
           static_cast<float>(area.area() * ticks_per_pixel(has_palette, is_filtered, tariff.chip)) /
               static_cast<float>(16 * tariff.lines);
}

} // namespace

Cost Tariff::of(const Tiles& tiles, const Rect& cell, const ShownAreas& shown) const
{
    Cost cost{};
    for (const Tile& tile : tiles) {
        if (!tile.piece) {
            cost[line_time] +=
                tile.color == widened(nearest_color(channels_of(tile.color))) ? fill_words : lone_fill_words;
            continue;
        }
        const Piece& piece = *tile.piece;
        const auto area = shown.find(&piece);
        const float share =
            area == shown.end() ? 1 : static_cast<float>(tile.area.area()) / static_cast<float>(area->second);
        const bool has_own_palette = piece.palette && !piece.palette->is_shared();
        const float bytes = share * static_cast<float>(piece.ram_bytes() + (has_own_palette ? Palette::ram_bytes : 0));
        const float drawings = tile.tint.gain > 1 ? 2 : 1;
        cost[line_time] += drawings * clocks_of_bitmap(*this, tile.area, cell, piece.palette != nullptr,
                                                       sampling_of(tile).is_filtered);
        cost[ram_bytes] += bytes;
        cost[fresh_bytes] += piece.last_frame == last_frame && last_frame != 0 ? 0 : bytes;
        if (piece.last_frame == 0) {
            const double time = piece.jpeg ? decoding_time(speeds, piece.jpeg->packed_bytes, tile.area.area())
                                           : sending_time(speeds, bytes, piece.packed_bytes);
            const double host_time = has_own_palette ? tuning::quantizing_seconds * tile.area.area() : 0;
            cost[seconds] += static_cast<float>(time + host_time + 4 * bitmap_words * speeds.bus_byte);
        }
    }
    return cost;
}

Cost Tariff::of(const Cut& cut, const Rect& cell, const Detail& detail) const
{
    if (cut.form == Form::flat) {
        return Cost{0, 0, 0, lone_fill_words};
    }
    const int factor = shrinking_of(cut.form);
    const int beyond = factor > 1 ? 1 : 2 * static_cast<int>(cut.has_margin);
    const int pixels =
        (round_up(cut.area.width, factor) / factor + beyond) * (round_up(cut.area.height, factor) / factor + beyond);
    const bool has_own_palette = cut.form == Form::fewer_colors;
    const bool has_palette =
        has_own_palette || (cut.form == Form::exact && has_palettes && !detail.texture.is_photographic);
    const int mask_bytes = detail.is_opaque ? 0 : pixels;
    const double bytes = pixels * (has_palette ? 1 : 2) + mask_bytes + (has_own_palette ? Palette::ram_bytes : 0);
    // Fewer pixels differ more from each other.
    const double packed_bytes = detail.texture.packed_bytes / 1000.0 * pixels * factor;

    double time =
        sending_time(speeds, bytes, packed_bytes) + (has_own_palette ? tuning::quantizing_seconds * pixels : 0);
    if (cut.form == Form::jpeg) {
        time = decoding_time(speeds, jpeg_overhead + packed_bytes / 8, pixels);
    }
    const float drawings = detail.is_opaque ? 1 : 2;
    return Cost{static_cast<float>(time + 4 * bitmap_words * speeds.bus_byte), static_cast<float>(bytes),
                static_cast<float>(bytes), drawings * clocks_of_bitmap(*this, cut.area, cell, has_palette, factor > 1)};
}

} // namespace eve
