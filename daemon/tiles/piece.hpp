// A bitmap as RAM_G holds it. The cache there knows it by its name, which follows from its content.
#pragma once

#include "daemon/frame/frame.hpp"
#include "daemon/tiles/palettes.hpp"
#include "protocol/eve/constants.hpp"

namespace eve {

struct Piece {
    std::uint64_t name = 0;
    Format format = Format::rgb565; // or PALETTED565, FT80x's PALETTED, or L8 for alpha
    Size size;
    Bytes bytes;
    std::shared_ptr<Palette> palette;
    ColorSet::Places places;                 // that it uses of that
    bool has_margin = false;                 // of pixels around what it shows, for the filter to read
    std::uint32_t packed_bytes = 0;          // a guess at what deflate makes of it
    std::shared_ptr<const PackedImage> jpeg; // nearly the same pixels, if they may go so

    // The number of the last frame that drew it. The encoder keeps no piece that it has stopped drawing, and RAM_G's
    // cache keeps those that it has. So a piece that has been drawn, and still exists, is on the chip.
    mutable std::uint64_t last_frame = 0;

    int pixel_bytes() const { return format == Format::rgb565 ? 2 : 1; }
    int stride() const { return size.width * pixel_bytes(); }
    std::uint32_t ram_bytes() const { return round_up(static_cast<std::uint32_t>(bytes.size()), ram_alignment); }
    void read_row(Point from, std::span<Pixel> into) const;
};

using PieceRef = std::shared_ptr<const Piece>;

// Gives the piece its name.
PieceRef finished(Piece piece);
// One white pixel, which fills any area in any colour. CLEAR cannot blend, so a translucent colour needs it.
PieceRef make_dot();

// How the pixels vary from one to the next.
struct Texture {
    std::uint32_t packed_bytes = 0; // a guess at what deflate makes of them
    bool is_photographic = false;
};

Texture texture_of(std::span<const Color> colors, int width);

} // namespace eve
