#include "render/sampler.hpp"

#include "render/astc.hpp"
#include "render/formats.hpp"

namespace eve::render {
namespace {

// Bitmap positions carry the transform's fraction and that of the vertex.
constexpr int position_bits = Context::transform_bits + 4;

template <unsigned Shift, unsigned Count>
std::uint8_t widened(std::uint32_t pixel)
{
    // Repeats the bits until they fill a byte.
    std::uint32_t value = bits(pixel, Shift, Count) << (8 - Count);
    for (unsigned filled = Count; filled < 8; filled *= 2) {
        value |= value >> filled;
    }
    return static_cast<std::uint8_t>(value);
}

Rgba white(std::uint8_t alpha)
{
    return {255, 255, 255, alpha};
}

Rgba from_rgb565(std::uint32_t pixel)
{
    return {widened<11, 5>(pixel), widened<5, 6>(pixel), widened<0, 5>(pixel), 255};
}

Rgba from_argb4(std::uint32_t pixel)
{
    return {widened<8, 4>(pixel), widened<4, 4>(pixel), widened<0, 4>(pixel), widened<12, 4>(pixel)};
}

std::uint32_t byte_at(ByteView bytes, std::size_t offset)
{
    return offset < bytes.size() ? bytes[offset] : 0;
}

std::uint32_t half_word_at(ByteView bytes, std::size_t offset)
{
    return offset + 1 < bytes.size() ? bytes[offset] | bytes[offset + 1] << 8U : 0;
}

// Negative for the border.
int wrapped(int position, int size, Wrap wrap)
{
    if (wrap == Wrap::repeat) {
        return position & (size - 1);
    }
    return position < size ? position : -1;
}

Rgba mixed(const Rgba& a, const Rgba& b, int weight)
{
    Rgba result;
    for (std::size_t channel = 0; channel < result.size(); ++channel) {
        result[channel] = static_cast<std::uint8_t>((a[channel] * (256 - weight) + b[channel] * weight) >> 8);
    }
    return result;
}

// Where a row of the screen starts in the bitmap, and how far each pixel moves on.
struct Stride {
    std::int64_t u;
    std::int64_t v;
    std::int64_t du;
    std::int64_t dv;
};

// Takes its arguments by value: the compiler must assume that writing a byte changes anything it can reach.
template <typename Filter>
void each_pixel(Range columns, Stride at, ColorPlanes& out, Filter filter)
{
    const bool uniform = at.du == 0 && at.dv == 0;
    for (int x = columns.begin; x < (uniform ? columns.begin + 1 : columns.end); ++x, at.u += at.du, at.v += at.dv) {
        const Rgba color = filter(at.u, at.v);
        out[0][x] = color[0];
        out[1][x] = color[1];
        out[2][x] = color[2];
        out[3][x] = color[3];
    }
    for (Plane& plane : out) {
        std::fill_n(plane.begin() + columns.begin, uniform ? columns.size() : 0, plane[columns.begin]);
    }
}

int whole(std::int64_t position)
{
    return static_cast<int>(position >> position_bits);
}

// Walks a row of the screen through a bitmap of `size` pixels, which `texel` gives one by one.
template <typename Texel>
void walk(const Draw& draw, int y, Point size, ColorPlanes& out, const Texel& texel)
{
    const auto& [a, b, c, d, e, f] = draw.context.transform;
    const std::int64_t run = draw.columns.begin * subpixels - draw.from.x;
    const std::int64_t rise = y * subpixels - draw.from.y;
    const Stride start{a * run + b * rise + std::int64_t{c} * subpixels,
                       d * run + e * rise + std::int64_t{f} * subpixels, std::int64_t{a} * subpixels,
                       std::int64_t{d} * subpixels};
    const auto fetch = [texel, size, wrap_x = draw.bitmap.wrap_x, wrap_y = draw.bitmap.wrap_y](int column, int row) {
        column = wrapped(column, size.x, wrap_x);
        row = wrapped(row, size.y, wrap_y);
        return (column | row) < 0 ? Rgba{} : texel(column, row);
    };
    const int only_row = start.dv == 0 ? wrapped(whole(start.v), size.y, draw.bitmap.wrap_y) : -1;
    const Range inside{0, size.x};
    if (draw.bitmap.filter == Filter::bilinear) {
        each_pixel(draw.columns, start, out, [fetch](std::int64_t u, std::int64_t v) {
            const auto [column, row] = Point{whole(u), whole(v)};
            const int right = whole(u * 256) & 255;
            return mixed(mixed(fetch(column, row), fetch(column + 1, row), right),
                         mixed(fetch(column, row + 1), fetch(column + 1, row + 1), right), whole(v * 256) & 255);
        });
    } else if (only_row >= 0 && inside.contains(whole(start.u)) &&
               inside.contains(whole(start.u + start.du * (draw.columns.size() - 1)))) {
        // Most bitmaps are upright, and need no wrapping.
        each_pixel(draw.columns, start, out,
                   [texel, only_row](std::int64_t u, std::int64_t) { return texel(whole(u), only_row); });
    } else {
        each_pixel(draw.columns, start, out,
                   [fetch](std::int64_t u, std::int64_t v) { return fetch(whole(u), whole(v)); });
    }
}

// For formats whose pixels are `Bits` wide, the leftmost in a byte's top bits.
template <unsigned Bits, typename Convert>
void walk_packed(const Draw& draw, int y, ByteView cell, ColorPlanes& out, const Convert& convert)
{
    const std::size_t stride = draw.bitmap.stride;
    const Point size{static_cast<int>(stride * 8 / Bits), static_cast<int>(draw.bitmap.rows)};
    walk(draw, y, size, out, [=](unsigned column, unsigned row) -> Rgba {
        const std::size_t offset = row * stride + column * Bits / 8;
        if constexpr (Bits == 16) {
            return convert(half_word_at(cell, offset));
        } else {
            return convert(bits(byte_at(cell, offset), 8 - Bits - column * Bits % 8, Bits));
        }
    });
}

template <unsigned Bits>
void walk_luminance(const Draw& draw, int y, ByteView cell, ColorPlanes& out)
{
    walk_packed<Bits>(draw, y, cell, out, [](std::uint32_t pixel) { return white(widened<0, Bits>(pixel)); });
}

// A byte for each column says where its bar starts. Bars have no lower end to repeat at.
void sample_bargraph(Draw draw, int y, ByteView cell, ColorPlanes& out)
{
    draw.bitmap.wrap_y = Wrap::border;
    walk(draw, y, {static_cast<int>(draw.bitmap.stride), std::numeric_limits<int>::max()}, out,
         [cell](unsigned column, unsigned row) { return white(byte_at(cell, column) < row ? 255 : 0); });
}

Rgba vga_color(std::uint32_t index, std::uint8_t alpha)
{
    const auto level = [index](unsigned bit) {
        return static_cast<std::uint8_t>(bits(index, bit, 1) * 0xaa + bits(index, 3, 1) * 0x55);
    };
    constexpr std::uint32_t brown = 6;
    return {level(2), index == brown ? std::uint8_t{0x55} : level(1), level(0), alpha};
}

void swizzle(const Draw& draw, ColorPlanes& out)
{
    if (draw.bitmap.layout_format != Format::glformat || draw.bitmap.swizzle == Handle{}.swizzle) {
        return;
    }
    for (int x = draw.columns.begin; x < draw.columns.end; ++x) {
        const std::array<std::uint8_t, 8> choices{0, 255, out[0][x], out[1][x], out[2][x], out[3][x]};
        for (std::size_t channel = 0; channel < out.size(); ++channel) {
            out[channel][x] = choices[static_cast<std::size_t>(draw.bitmap.swizzle[channel])];
        }
    }
}

} // namespace

void Sampler::sample(const Scene& scene, const Draw& draw, int y, ColorPlanes& out)
{
    const Handle& bitmap = draw.bitmap;
    const std::uint32_t cell_bytes = bitmap.stride * bitmap.rows;
    const ByteView cell = read_(bitmap.source, draw.cell * cell_bytes, cell_bytes);
    switch (bitmap.format()) {
    case Format::l1:
        walk_luminance<1>(draw, y, cell, out);
        break;
    case Format::l2:
        walk_luminance<2>(draw, y, cell, out);
        break;
    case Format::l4:
        walk_luminance<4>(draw, y, cell, out);
        break;
    case Format::l8:
        walk_luminance<8>(draw, y, cell, out);
        break;
    case Format::rgb332:
        walk_packed<8>(draw, y, cell, out, [](std::uint32_t pixel) {
            return Rgba{widened<5, 3>(pixel), widened<2, 3>(pixel), widened<0, 2>(pixel), 255};
        });
        break;
    case Format::argb2:
        walk_packed<8>(draw, y, cell, out, [](std::uint32_t pixel) {
            return Rgba{widened<4, 2>(pixel), widened<2, 2>(pixel), widened<0, 2>(pixel), widened<6, 2>(pixel)};
        });
        break;
    case Format::argb1555:
        walk_packed<16>(draw, y, cell, out, [](std::uint32_t pixel) {
            return Rgba{widened<10, 5>(pixel), widened<5, 5>(pixel), widened<0, 5>(pixel), widened<15, 1>(pixel)};
        });
        break;
    case Format::argb4:
        walk_packed<16>(draw, y, cell, out, [](std::uint32_t pixel) { return from_argb4(pixel); });
        break;
    case Format::rgb565:
        walk_packed<16>(draw, y, cell, out, [](std::uint32_t pixel) { return from_rgb565(pixel); });
        break;
    case Format::paletted:
    case Format::paletted565:
    case Format::paletted4444:
    case Format::paletted8:
        sample_paletted(draw, y, cell, out);
        break;
    case Format::text8x8:
    case Format::textvga:
        sample_text(scene, draw, y, cell, out);
        break;
    case Format::bargraph:
        sample_bargraph(draw, y, cell, out);
        break;
    default:
        sample_astc(draw, y, cell, out);
    }
    swizzle(draw, out);
}

void Sampler::sample_paletted(const Draw& draw, int y, ByteView cell, ColorPlanes& out) const
{
    const Format format = draw.bitmap.format();
    const ByteView palette = read_(model_.ft80x() ? ram_pal : draw.context.palette, 0, ram_pal_bytes);
    const bool exists = model_.ft80x() == (format == Format::paletted);
    walk_packed<8>(draw, y, cell, out, [=](std::uint32_t index) -> Rgba {
        const auto entry = [&](unsigned byte) { return static_cast<std::uint8_t>(byte_at(palette, 4 * index + byte)); };
        if (!exists) {
            return {};
        }
        switch (format) {
        case Format::paletted:
            return {entry(2), entry(1), entry(0), entry(3)};
        case Format::paletted8:
            return {entry(0), entry(0), entry(0), entry(0)};
        case Format::paletted565:
            return from_rgb565(half_word_at(palette, 2 * index));
        default:
            return from_argb4(half_word_at(palette, 2 * index));
        }
    });
}

void Sampler::sample_text(const Scene& scene, const Draw& draw, int y, ByteView cell, ColorPlanes& out) const
{
    const bool vga = draw.bitmap.format() == Format::textvga;
    const unsigned height = vga ? 16 : 8;
    const unsigned character_bytes = vga ? 2 : 1;
    const auto half_of_font = [&](unsigned half) {
        return read_(scene.handles[(vga ? 18 : 16) + half].source, 0, 128 * height);
    };
    const std::array glyphs{half_of_font(0), half_of_font(1)};
    const std::size_t stride = draw.bitmap.stride;
    const Point size{static_cast<int>(stride / character_bytes * 8), static_cast<int>(draw.bitmap.rows * height)};
    walk(draw, y, size, out, [=](unsigned column, unsigned row) {
        const std::size_t offset = row / height * stride + column / 8 * character_bytes;
        const std::uint32_t code = byte_at(cell, offset);
        const bool ink = bits(byte_at(glyphs[code / 128], code % 128 * height + row % height), 7 - column % 8, 1) != 0;
        const std::uint8_t alpha = ink ? 255 : 0;
        return vga ? vga_color(bits(byte_at(cell, offset + 1), ink ? 0 : 4, 4), alpha) : white(alpha);
    });
}

// What is no format at all comes out transparent.
void Sampler::sample_astc(const Draw& draw, int y, ByteView cell, ColorPlanes& out)
{
    const Handle& bitmap = draw.bitmap;
    const Format format = bitmap.format();
    Point size;
    std::span<const Rgba> pixels;
    if (is_astc(format)) {
        const Point blocks{static_cast<int>(bitmap.stride / astc_block_bytes), static_cast<int>(bitmap.rows)};
        const auto [entry, is_new] = astc_cells_.try_emplace({cell.data(), format, bitmap.stride, bitmap.rows});
        if (is_new) {
            entry->second = decode_astc(format, blocks, cell);
        }
        pixels = entry->second;
        size = {blocks.x * astc_block(format).width, blocks.y * astc_block(format).height};
    }
    walk(draw, y, size, out, [pixels, size](std::size_t column, std::size_t row) {
        const std::size_t index = row * size.x + column;
        return index < pixels.size() ? pixels[index] : Rgba{};
    });
}

} // namespace eve::render
