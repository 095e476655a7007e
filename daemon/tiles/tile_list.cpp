#include "daemon/tiles/tile_list.hpp"

#include "protocol/eve/list_state.hpp"
#include "protocol/eve/list_words.hpp"

#include <map>
#include <numeric>
#include <unordered_map>

namespace eve {
namespace {

// Only what BITMAP_SIZE names is read, so one layout can serve pieces of every height.
constexpr std::uint32_t any_rows = 511;
// Keeps VERTEX_TRANSLATE and the vertices in their ranges, however far a page has scrolled.
constexpr int anchor_period = 1024;
constexpr int sixteenths = 16;

struct Bitmap {
    const Tile* tile;
    Sampling sampling;

    // Tiles that need the same settings come together.
    auto order() const
    {
        const Piece& piece = *tile->piece;
        return std::array<int, 14>{static_cast<int>(tile->pass),
                                   tile->anchor.x,
                                   tile->anchor.y,
                                   sampling.is_filtered ? sampling.x.step : -1,
                                   sampling.y.step,
                                   sampling.y.fraction,
                                   static_cast<int>(tile->color),
                                   static_cast<int>(piece.format),
                                   piece.size.width,
                                   tile->area.width,
                                   tile->area.height,
                                   piece.palette ? static_cast<int>(piece.palette->name()) : 0,
                                   tile->area.y,
                                   tile->area.x};
    }
};

class TileWriter {
public:
    explicit TileWriter(const ChipInfo& chip) : chip_(chip), model_(*chip.model), state_(model_)
    {
        frame_.fill_ticks.resize(chip.scan_lines() + 1);
    }

    Frame write(const Tiles& tiles, const Rect& solid) &&
    {
        if (!tiles.empty()) {
            frame_.commands = {dl::SaveContext{}.word(), dl::TagMask{0}.word()};
            add_ranges(tiles);
            write_fills(tiles, solid);
            write_bitmaps(tiles);
            frame_.commands.push_back(dl::RestoreContext{}.word());
        }
        frame_.list_words = frame_.most_list_words = static_cast<std::uint32_t>(frame_.commands.size());
        frame_.fill_ticks.pop_back();
        std::partial_sum(frame_.fill_ticks.begin(), frame_.fill_ticks.end(), frame_.fill_ticks.begin());
        return std::move(frame_);
    }

private:
    using Address = std::pair<std::uint32_t, int>; // a range, and an offset in it

    // Until the end, each line has its ticks less those of the line before.
    void charge(const Rect& area, std::uint32_t ticks_per_pixel)
    {
        const Rect lines = chip_.scanned(area);
        frame_.fill_ticks[lines.y] += lines.width * ticks_per_pixel;
        frame_.fill_ticks[lines.bottom()] -= lines.width * ticks_per_pixel;
    }

    bool add_range(std::uint64_t name, const auto& make_range)
    {
        const bool is_new = ranges_.try_emplace(name, frame_.ranges.size()).second;
        if (is_new) {
            frame_.ram_bytes += footprint(frame_.ranges.emplace_back(make_range()));
        }
        return is_new;
    }

    // Neighbours share a zlib stream, so those that pack well come together.
    void add_ranges(const Tiles& tiles)
    {
        for (const bool packs_well : {true, false}) {
            for (const Tile& tile : tiles) {
                const PieceRef& piece = tile.piece;
                if (!piece || (2 * piece->packed_bytes < piece->bytes.size()) != packs_well) {
                    continue;
                }
                if (piece->format == Format::paletted565) {
                    add_range(piece->palette->name(), [&] { return piece->palette->range(); });
                } else if (piece->palette && frame_.palette.empty()) {
                    frame_.palette = piece->palette->screen_entries();
                }
                const auto range = [&] {
                    return MemoryRange(piece->name, {piece, &piece->bytes}, piece->packed_bytes);
                };
                if (add_range(piece->name, range) && piece->jpeg) {
                    frame_.shortcuts.push_back({ranges_.at(piece->name), 0, piece->jpeg});
                }
            }
        }
    }

    void set(std::uint32_t word)
    {
        if (!state_.holds(word)) {
            state_.set(word);
            frame_.commands.push_back(word);
        }
    }

    void set_address(std::uint32_t word, Address address, std::optional<Address>& current)
    {
        if (std::exchange(current, address) != address) {
            frame_.relocations.push_back({static_cast<std::uint32_t>(frame_.commands.size()), address.first,
                                          address.second, source_mask(model_)});
            frame_.commands.push_back(word);
        }
    }

    void set_scissor(const Rect& rect)
    {
        for (const std::uint32_t word : scissor_words(model_, rect)) {
            set(word);
        }
    }

    void fill(Pixel color, const Region& region)
    {
        set(dl::ClearColorRgb{}.word() | (color & ~opaque_black));
        for (const Rect& rect : region) {
            set_scissor(rect);
            frame_.commands.push_back(dl::Clear{1, 0, 0}.word());
            charge(rect, chip_.plain_fill_ticks());
        }
    }

    // The colour with the most rectangles goes under all the rest, where that leaves no gap showing and saves more
    // clocks in words than it takes in filling.
    void write_fills(const Tiles& tiles, const Rect& solid)
    {
        std::map<Pixel, Region> fills;
        for (const Tile& tile : tiles) {
            if (!tile.piece) {
                fills[tile.color].push_back(tile.area);
            }
        }
        for (auto& [color, region] : fills) {
            region = joined(std::move(region));
        }
        const auto ground = std::ranges::max_element(fills, {}, [](const auto& each) { return each.second.size(); });
        constexpr std::size_t words_for_rect = 3;
        const std::size_t ground_clocks = chip_.scanned(solid).width * chip_.plain_fill_ticks() / 16;
        if (ground != fills.end() && !solid.empty() && words_for_rect * ground->second.size() > ground_clocks / 2) {
            fill(ground->first, {solid});
            fills.erase(ground);
        }
        for (const auto& [color, region] : fills) {
            fill(color, region);
        }
    }

    void write_bitmaps(const Tiles& tiles)
    {
        std::vector<std::pair<decltype(Bitmap().order()), Bitmap>> bitmaps;
        for (const Tile& tile : tiles) {
            if (tile.piece) {
                const Bitmap bitmap{&tile, sampling_of(tile)};
                bitmaps.emplace_back(bitmap.order(), bitmap);
            }
        }
        std::ranges::sort(bitmaps, [](const auto& one, const auto& other) { return one.first < other.first; });
        if (!bitmaps.empty()) {
            set_scissor({0, 0, model_.max_screen_size(), model_.max_screen_size()});
            frame_.commands.push_back(dl::Begin{Primitive::bitmaps}.word());
        }
        for (const auto& [order, bitmap] : bitmaps) {
            const auto& [tile, sampling] = bitmap;
            set_blending(*tile);
            set_bitmap(*tile, sampling);
            place(*tile, sampling);
            charge(tile->area, ticks_per_pixel(tile->piece->palette != nullptr, sampling.is_filtered, chip_));
        }
    }

    // A mask goes to the screen's alpha, by which its colours are then blended.
    void set_blending(const Tile& tile)
    {
        set(dl::ColorRgb{}.word() | (tile.color & ~opaque_black));
        set(dl::ColorA{tile.color >> 24U}.word());
        if (tile.pass == Pass::added) {
            set(dl::BlendFunc{Blend::one, Blend::one}.word());
        } else if (tile.pass == Pass::mask) {
            set(dl::ColorMask{0, 0, 0, 1}.word());
            set(dl::BlendFunc{Blend::one, Blend::zero}.word());
        } else if (tile.pass == Pass::masked) {
            set(dl::ColorMask{1, 1, 1, 0}.word());
            set(dl::BlendFunc{Blend::dst_alpha, Blend::one_minus_dst_alpha}.word());
        }
    }

    void set_bitmap(const Tile& tile, const Sampling& sampling)
    {
        const Piece& piece = *tile.piece;
        const auto stride = static_cast<std::uint32_t>(piece.stride());
        const auto width = static_cast<std::uint32_t>(tile.area.width);
        const auto height = static_cast<std::uint32_t>(tile.area.height);
        const Filter filter = sampling.is_filtered ? Filter::bilinear : Filter::nearest;
        set(dl::BitmapLayout{piece.format, stride, any_rows}.word());
        set(dl::BitmapSize{filter, Wrap::border, Wrap::border, width, height}.word());
        if (!model_.ft80x()) {
            set(dl::BitmapLayoutH{stride >> 10U, 0}.word());
            set(dl::BitmapSizeH{width >> 9U, height >> 9U}.word());
        }
        if (piece.format == Format::paletted565) {
            set_address(dl::PaletteSource{}.word(), {ranges_.at(piece.palette->name()), 0}, palette_);
        }
        set(dl::BitmapTransformA{sampling.x.step}.word());
        set(dl::BitmapTransformE{sampling.y.step}.word());
        set(dl::BitmapTransformC{sampling.x.fraction}.word());
        set(dl::BitmapTransformF{sampling.y.fraction}.word());
        const int skipped = sampling.y.first * piece.stride() + sampling.x.first * piece.pixel_bytes();
        set_address(dl::BitmapSource{}.word(), {ranges_.at(piece.name), skipped}, source_);
    }

    void place(const Tile& tile, const Sampling& sampling)
    {
        Point at{vertex_parts * tile.area.x - sampling.x.lead, vertex_parts * tile.area.y - sampling.y.lead};
        if (model_.ft80x()) {
            at = {at.x * sixteenths / vertex_parts, at.y * sixteenths / vertex_parts};
        } else {
            const Point anchor{tile.anchor.x & (anchor_period - 1), tile.anchor.y & (anchor_period - 1)};
            set(dl::VertexFormat{static_cast<std::uint32_t>(std::countr_zero(unsigned{vertex_parts}))}.word());
            set(dl::VertexTranslateX{sixteenths * anchor.x}.word());
            set(dl::VertexTranslateY{sixteenths * anchor.y}.word());
            at = {at.x - vertex_parts * anchor.x, at.y - vertex_parts * anchor.y};
        }
        frame_.commands.push_back(dl::Vertex2f{at.x, at.y}.word());
    }

    const ChipInfo& chip_;
    const Model& model_;
    Frame frame_;
    Context state_;
    std::unordered_map<std::uint64_t, std::uint32_t> ranges_; // by name
    std::optional<Address> source_;
    std::optional<Address> palette_;
};

} // namespace

Frame frame_of(const Tiles& tiles, const Rect& solid, const ChipInfo& chip)
{
    return TileWriter(chip).write(tiles, solid);
}

std::uint32_t ticks_per_pixel(bool has_palette, bool is_filtered, const ChipInfo& chip)
{
    const std::uint32_t through_palette = chip.model->ft80x() ? 4 : 2;
    return chip.plain_fill_ticks() * (has_palette ? through_palette : 1) * (is_filtered ? 4 : 1);
}

} // namespace eve
