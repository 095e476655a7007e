#include "daemon/tiles/piece.hpp"

#include <cstdlib>

namespace eve {

void Piece::read_row(Point from, std::span<Pixel> into) const
{
    const std::uint8_t* next = &bytes[from.y * stride() + from.x * pixel_bytes()];
    if (palette) {
        std::transform(next, next + into.size(), into.begin(),
                       [&colors = *palette](std::uint8_t place) { return colors.pixel_at(place); });
        return;
    }
    for (std::size_t at = 0; at < into.size(); ++at) {
        into[at] = widened(static_cast<Color>(next[2 * at] | next[2 * at + 1] << 8U));
    }
}

PieceRef finished(Piece piece)
{
    // The chip's decoder makes other bytes of a JPEG.
    piece.name = hash_of(piece.bytes, piece.jpeg ? 1 : 0);
    return std::make_shared<const Piece>(std::move(piece));
}

PieceRef make_dot()
{
    return finished({.size = {1, 1}, .bytes = {0xff, 0xff}});
}

// Text changes in few pixels and by much, a photograph in many and mostly by little.
Texture texture_of(std::span<const Color> colors, int width)
{
    const Color* color = colors.data();
    const auto count = static_cast<int>(colors.size());
    const int row = count > width ? width : 1;
    int fresh = 0;
    int changes = 0;
    int soft_changes = 0;
    for (int at = row; at < count; ++at) {
        const int changed = color[at] != color[at - 1] ? 1 : 0;
        const int green_change = (color[at] & 0x7e0) - (color[at - 1] & 0x7e0);
        changes += changed;
        fresh += changed & (color[at] != color[at - row] ? 1 : 0);
        soft_changes += changed & (std::abs(green_change) <= 0x40 ? 1 : 0);
    }
    const bool is_photographic = changes > count / 2 || (changes > count / 10 && soft_changes > changes * 3 / 4);
    constexpr int least_bytes = 8;
    return {static_cast<std::uint32_t>(least_bytes + (is_photographic ? fresh + changes / 2 : fresh * 3 / 4)),
            is_photographic};
}

} // namespace eve
