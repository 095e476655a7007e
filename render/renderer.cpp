#include "render/renderer.hpp"

#include "render/shapes.hpp"

namespace eve::render {
namespace {

void tint(Plane& plane, Range columns, std::uint8_t level)
{
    if (level != 255) {
        for (int x = columns.begin; x < columns.end; ++x) {
            plane[x] = scaled(plane[x], level);
        }
    }
}

} // namespace

Bytes Picture::rgb() const
{
    Bytes result(pixels.size() * 3);
    auto out = result.begin();
    for (const Rgba& pixel : pixels) {
        out = std::copy_n(pixel.begin(), 3, out);
    }
    return result;
}

Point Rotation::to_list(Point pixel, Point panel) const
{
    // Whether each value counts from the panel's right edge, and from its bottom edge.
    constexpr std::array from_right{false, true, false, true, true, false, false, true};
    constexpr std::array from_bottom{false, true, true, false, false, true, false, true};
    const int x = from_right[value % 8] ? panel.x - 1 - pixel.x : pixel.x;
    const int y = from_bottom[value % 8] ? panel.y - 1 - pixel.y : pixel.y;
    return portrait() ? Point{y, x} : Point{x, y};
}

void Renderer::draw_line(int y)
{
    line_.start(scene_.size.x);
    for (const Draw& draw : scene_.draws) {
        const Range columns = draw.rows.contains(y) ? covered_columns(draw, y) : Range{};
        if (columns.size() == 0) {
            continue;
        }
        if (draw.shape == Shape::clear) {
            line_.clear(draw);
            continue;
        }
        const bool is_bitmap = draw.shape == Shape::bitmap;
        if (is_bitmap) {
            sampler_.sample(scene_, draw, y, source_);
        } else {
            shade(draw, y, columns, source_[alpha_channel].data());
        }
        for (std::size_t channel = 0; channel < source_.size(); ++channel) {
            if (is_bitmap || channel == alpha_channel) {
                tint(source_[channel], columns, draw.context.color[channel]);
            } else {
                std::fill_n(source_[channel].begin() + columns.begin, columns.size(), draw.context.color[channel]);
            }
        }
        line_.draw(draw.context, columns, source_);
    }
}

std::uint8_t Renderer::tag_at(Point point)
{
    if (!Range{0, scene_.size.x}.contains(point.x) || !Range{0, scene_.size.y}.contains(point.y)) {
        return 0;
    }
    draw_line(point.y);
    return line_.tags()[point.x];
}

Picture Renderer::picture(Rotation rotation)
{
    const auto [width, height] = scene_.size;
    Picture upright{scene_.size, std::vector<Rgba>(static_cast<std::size_t>(width) * height)};
    for (int y = 0; y < height; ++y) {
        draw_line(y);
        const ColorPlanes& color = line_.color();
        Rgba* row = upright.pixels.data() + static_cast<std::ptrdiff_t>(y) * width;
        for (int x = 0; x < width; ++x) {
            row[x] = {color[0][x], color[1][x], color[2][x], color[3][x]};
        }
    }
    if (rotation.value == 0) {
        return upright;
    }
    Picture turned{rotation.list_size(scene_.size), {}};
    turned.pixels.reserve(upright.pixels.size());
    for (int y = 0; y < turned.size.y; ++y) {
        for (int x = 0; x < turned.size.x; ++x) {
            const Point from = rotation.to_list({x, y}, turned.size);
            turned.pixels.push_back(upright.at(from.x, from.y));
        }
    }
    return turned;
}

} // namespace eve::render
