// Makes tiles of a part of the picture, in one of several forms.
#pragma once

#include "daemon/frame/grant.hpp"
#include "daemon/pixels/rounding.hpp"
#include "daemon/tiles/tile.hpp"

#include <functional>

namespace eve {

enum class Form : std::uint8_t {
    // With no loss beyond 16 bits. What is transparent or of one colour takes no memory, and what has up to 256 colours
    // takes a byte a pixel.
    exact,
    direct, // the same with no palette, which the chip fills faster
    jpeg,
    fewer_colors,
    half, // of the width and the height
    third,
    quarter,
    eighth,
    flat, // the mean colour
};

// 1 for those at full size.
int shrinking_of(Form form);
Quality quality_of(Form form);

struct Cut {
    Rect area;
    Form form = Form::exact;
    Point anchor;
    bool has_margin = false; // for pieces that will be filtered
};

class Cutter {
public:
    // `cells` is about how many cuts make a picture.
    Cutter(const Model& model, std::size_t cells);

    Tiles cut(const Snapshots& pictures, const Cut& cut);
    // The exact tiles that these pixels got before, if their pieces still exist.
    std::optional<Tiles> recall(const Patch& patch, Point at) const;
    const PieceRef& dot() const { return dot_; }

    // FT80x has one palette for the whole screen. Once that is nearly full, it keeps only what `tiles` use.
    void use_screen_palette(bool may_use, const std::function<Tiles()>& tiles);

private:
    // A tile whose piece may go.
    struct Memory {
        Tile tile;
        std::weak_ptr<const Piece> piece;
    };

    Tiles cut_full_size(const Snapshots& pictures, const Patch& patch, const Rect& source, const Cut& cut);
    Tiles cut_opaque(std::vector<Color> colors, const Rect& source, const Cut& cut);
    Tiles cut_translucent(std::vector<Color> colors, const Patch& patch, const Rect& area, Form form);
    Tiles cut_shrunk(const Snapshots& pictures, const Cut& cut);
    Tiles cut_flat(const Snapshots& pictures, const Rect& area) const;
    PieceRef make_piece(std::span<const Color> colors, Size size, Form form, bool has_margin);
    std::shared_ptr<Palette> palette_for(const ColorSet& colors);
    void remember(const Patch& patch, Point at, const Tiles& tiles);

    const Model& model_;
    Rounder rounder_;
    Palettes palettes_;
    std::shared_ptr<Palette> screen_palette_;
    PieceRef dot_ = make_dot();
    std::unordered_map<std::uint64_t, std::vector<Memory>> memories_; // by the hash of the pixels
    std::size_t sweep_at_ = 0;                                        // so many memories
};

} // namespace eve
