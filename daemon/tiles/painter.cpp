#include "daemon/tiles/painter.hpp"

namespace eve {
namespace {

// The chip follows a bitmap in sixteenths of the transform's unit.
constexpr int fine = 16;
constexpr int fine_step = fine * whole_step;

int fine_place(const Sampling::Axis& axis, int pixels_in)
{
    return axis.first * fine_step + axis.fraction * fine +
           axis.step * (fine * pixels_in + axis.lead * fine / vertex_parts);
}

// Two channels at a time. `weight` is the second's, of 256.
Pixel mixed(Pixel first, Pixel second, std::uint32_t weight)
{
    constexpr std::uint32_t pair = 0x00ff00ff;
    const std::uint32_t low = (first & pair) * (256 - weight) + (second & pair) * weight;
    const std::uint32_t high = (first >> 8U & pair) * (256 - weight) + (second >> 8U & pair) * weight;
    return (low >> 8U & pair) | (high & ~pair);
}

std::span<std::uint8_t> bytes_in(std::span<Pixel> pixels)
{
    return {reinterpret_cast<std::uint8_t*>(pixels.data()), pixels.size_bytes()};
}

// The chip mixes across first, which rounds differently by a level at most.
void mix_in(std::span<Pixel> upper, std::span<Pixel> lower, std::uint16_t weight)
{
    std::ranges::transform(
        bytes_in(upper), bytes_in(lower), bytes_in(upper).begin(), [=](std::uint8_t one, std::uint8_t other) {
            return static_cast<std::uint8_t>(static_cast<std::uint16_t>(one * (256 - weight) + other * weight) >> 8U);
        });
}

// Every tint that a piece gets is grey. The alpha is left for the caller to set.
void darken(std::span<Pixel> pixels, std::uint8_t share)
{
    for (std::uint8_t& byte : bytes_in(pixels)) {
        const auto product = static_cast<std::uint16_t>(byte * share + 128);
        byte = static_cast<std::uint8_t>(static_cast<std::uint16_t>(product + (product >> 8U)) >> 8U);
    }
}

void add_to(std::span<Pixel> sums, std::span<Pixel> more)
{
    std::ranges::transform(bytes_in(sums), bytes_in(more), bytes_in(sums).begin(),
                           [](std::uint8_t sum, std::uint8_t byte) {
                               return static_cast<std::uint8_t>(sum + std::min(byte, static_cast<std::uint8_t>(~sum)));
                           });
}

} // namespace

Painter::Painter(const Tiles& tiles, const PieceRef& dot) : tiles_(without_tints(tiles, dot))
{
    std::ranges::sort(tiles_, {}, &Tile::pass);
    for (const Tile& tile : tiles_) {
        samplings_.push_back(tile.piece ? sampling_of(tile) : Sampling());
    }
}

void Painter::paint_row(Point start, std::span<Pixel> row)
{
    for (auto sampling = samplings_.begin(); const Tile& tile : tiles_) {
        const Sampling& how = *sampling++;
        const Rect part = tile.area.intersection({start.x, start.y, static_cast<int>(row.size()), 1});
        if (part.empty()) {
            continue;
        }
        const std::span<Pixel> out = row.subspan(part.x - start.x, part.width);
        if (tile.pass == Pass::added) {
            sampled_.resize(out.size());
            sample(tile, how, {part.x, part.y}, sampled_);
            add_to(out, sampled_);
        } else {
            sample(tile, how, {part.x, part.y}, out);
        }
    }
}

void Painter::sample(const Tile& tile, const Sampling& sampling, Point start, std::span<Pixel> out)
{
    if (!tile.piece || tile.zoom == 0) {
        std::ranges::fill(out, tile.color);
        return;
    }
    const Piece& piece = *tile.piece;
    const int u = fine_place(sampling.x, start.x - tile.area.x);
    const int v = fine_place(sampling.y, start.y - tile.area.y);
    if (sampling.is_filtered) {
        const int first = u / fine_step;
        const int last = (u + static_cast<int>(out.size() - 1) * fine * sampling.x.step) / fine_step + 1;
        const int stored = std::min(last + 1, piece.size.width) - first;
        upper_.resize(last + 1 - first);
        lower_.resize(upper_.size());
        piece.read_row({first, v / fine_step}, std::span(upper_).first(stored));
        if (const int down = v % fine_step / fine; down > 0) {
            piece.read_row({first, v / fine_step + 1}, std::span(lower_).first(stored));
            mix_in(upper_, lower_, static_cast<std::uint16_t>(down));
        }
        auto place = static_cast<unsigned>(u - first * fine_step);
        for (Pixel& pixel : out) {
            const unsigned at = place / fine_step;
            pixel = mixed(upper_[at], upper_[at + 1], place % fine_step / fine);
            place += fine * sampling.x.step;
        }
    } else {
        piece.read_row({u / fine_step, v / fine_step}, out);
    }
    if (tile.color != ~0U) {
        darken(out, static_cast<std::uint8_t>(tile.color));
        std::ranges::for_each(out, [](Pixel& pixel) { pixel |= opaque_black; });
    }
}

} // namespace eve
