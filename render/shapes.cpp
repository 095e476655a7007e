#include "render/shapes.hpp"

#include <cmath>

namespace eve::render {
namespace {

// Edges fade over one pixel, centred on the shape's outline. Round ones write tags and stencil half a pixel further.
constexpr int half_pixel = subpixels / 2;

int radius_of(const Draw& draw)
{
    return draw.shape == Shape::point ? draw.context.point_size : draw.context.line_width;
}

float length(float x, float y)
{
    return std::sqrt(x * x + y * y);
}

float distance(int x, int y)
{
    return length(static_cast<float>(x), static_cast<float>(y));
}

// `depth` is how far a pixel reaches into the shape, in 1/16 pixel.
float fraction(float depth)
{
    return std::clamp(depth / subpixels, 0.0F, 1.0F);
}

int outside_by(int value, int a, int b)
{
    return std::max({std::min(a, b) - value, value - std::max(a, b), 0});
}

// The pixels strictly between two positions in 1/16 pixel.
Range between(float left, float right)
{
    const auto pixel = [](float at) { return std::clamp(at / subpixels, -1.0F, 8192.0F); };
    return {static_cast<int>(std::floor(pixel(left))) + 1, static_cast<int>(std::ceil(pixel(right)))};
}

// The pixels of row `y` that are nearer than `reach` to the box with corners `a` and `b`.
Range near_box(Point a, Point b, int y, int reach)
{
    const int rise = outside_by(y * subpixels, a.y, b.y);
    if (rise >= reach) {
        return {};
    }
    const float run = std::sqrt(static_cast<float>(reach * reach - rise * rise));
    return between(static_cast<float>(std::min(a.x, b.x)) - run, static_cast<float>(std::max(a.x, b.x)) + run);
}

// The x for which lower < slope * x + offset < upper.
std::pair<float, float> solve(float slope, float offset, float lower, float upper)
{
    constexpr float far = 1e7F;
    if (std::abs(slope) < 1e-6F) {
        return lower < offset && offset < upper ? std::pair(-far, far) : std::pair(far, -far);
    }
    return std::minmax({(lower - offset) / slope, (upper - offset) / slope});
}

Range joined(Range a, Range b)
{
    if (a.size() == 0 || b.size() == 0) {
        return a.size() == 0 ? b : a;
    }
    return {std::min(a.begin, b.begin), std::max(a.end, b.end)};
}

// A line, in coordinates along it and across it. One no wider than a pixel has square ends and fades with its width.
class Segment {
public:
    explicit Segment(const Draw& draw)
        : from_(draw.from), to_(draw.to), radius_(radius_of(draw)), length_(distance(to_.x - from_.x, to_.y - from_.y)),
          cosine_(length_ > 0 ? static_cast<float>(to_.x - from_.x) / length_ : 1),
          sine_(length_ > 0 ? static_cast<float>(to_.y - from_.y) / length_ : 0)
    {
    }

    Range columns(int y) const
    {
        const int reach = std::max(radius_, half_pixel) + half_pixel;
        const auto rise = static_cast<float>(y * subpixels - from_.y);
        const float overshoot = thin() ? half_pixel : 0.01F;
        const auto along = solve(cosine_, rise * sine_, -overshoot, length_ + overshoot);
        const auto across = solve(-sine_, rise * cosine_, static_cast<float>(-reach), static_cast<float>(reach));
        const auto start = static_cast<float>(from_.x);
        const Range body =
            between(start + std::max(along.first, across.first), start + std::min(along.second, across.second));
        const int cap = radius_ + subpixels;
        return thin() ? body : joined(body, joined(near_box(from_, from_, y, cap), near_box(to_, to_, y, cap)));
    }

    float coverage(int x, int y) const
    {
        const auto run = static_cast<float>(x * subpixels - from_.x);
        const auto rise = static_cast<float>(y * subpixels - from_.y);
        const float along = run * cosine_ + rise * sine_;
        const float across = std::abs(rise * cosine_ - run * sine_);
        const float beyond = std::max(-along, along - length_);
        if (thin()) {
            return fraction(subpixels - across) * fraction(half_pixel - beyond) * static_cast<float>(radius_) /
                   half_pixel;
        }
        return fraction(static_cast<float>(radius_ + half_pixel) - (beyond > 0 ? length(across, beyond) : across));
    }

private:
    bool thin() const { return radius_ <= half_pixel; }

    Point from_;
    Point to_;
    int radius_;
    float length_;
    float cosine_;
    float sine_;
};

// A line along an axis is drawn as a rectangle.
bool is_box(const Draw& draw)
{
    return draw.shape == Shape::point || draw.shape == Shape::rectangle ||
           (draw.shape == Shape::line && (draw.from.x == draw.to.x || draw.from.y == draw.to.y));
}

// With a radius under one pixel, corners are square and the whole shape fades with the radius.
bool is_sharp(const Draw& draw)
{
    return draw.shape != Shape::point && radius_of(draw) < subpixels;
}

bool is_hairline(const Draw& draw)
{
    return draw.shape == Shape::line && radius_of(draw) <= half_pixel;
}

int box_radius(const Draw& draw)
{
    return is_hairline(draw) ? half_pixel : radius_of(draw);
}

float box_coverage(const Draw& draw, int x, int y)
{
    const int radius = box_radius(draw);
    if (is_sharp(draw)) {
        const auto overlap = [radius](int centre, int a, int b) {
            return fraction(static_cast<float>(std::min(centre + half_pixel, std::max(a, b) + radius) -
                                               std::max(centre - half_pixel, std::min(a, b) - radius)));
        };
        return overlap(x * subpixels, draw.from.x, draw.to.x) * overlap(y * subpixels, draw.from.y, draw.to.y) *
               fraction(static_cast<float>(radius_of(draw) * (is_hairline(draw) ? 2 : 1)));
    }
    const float away =
        distance(outside_by(x * subpixels, draw.from.x, draw.to.x), outside_by(y * subpixels, draw.from.y, draw.to.y));
    return fraction(std::min(static_cast<float>(radius + half_pixel) - away, static_cast<float>(2 * radius)));
}

Range box_columns(const Draw& draw, int y)
{
    const int reach = box_radius(draw) + half_pixel;
    const int rise = outside_by(y * subpixels, draw.from.y, draw.to.y);
    if (draw.shape != Shape::point && rise >= reach) {
        return {};
    }
    if (draw.shape != Shape::point && (rise == 0 || is_sharp(draw))) {
        return between(static_cast<float>(std::min(draw.from.x, draw.to.x) - reach),
                       static_cast<float>(std::max(draw.from.x, draw.to.x) + reach));
    }
    return near_box(draw.from, draw.to, y, reach + half_pixel);
}

// Edge strips are not antialiased.
Range edge_columns(const Draw& draw, int y)
{
    const auto [top, bottom] = std::minmax(draw.from, draw.to, [](Point a, Point b) { return a.y < b.y; });
    const int rise = y * subpixels - top.y;
    if (rise < 0 || y * subpixels >= bottom.y) {
        return draw.columns;
    }
    const int crossing = static_cast<int>(top.x + std::int64_t{bottom.x - top.x} * rise / (bottom.y - top.y)) >> 4;
    bool fills_right = draw.shape == Shape::edge_right;
    if (draw.shape == Shape::edge_above || draw.shape == Shape::edge_below) {
        fills_right = (bottom.x > top.x) == (draw.shape == Shape::edge_above);
    }
    return fills_right ? Range{crossing, draw.columns.end} : Range{draw.columns.begin, crossing};
}

std::uint8_t to_byte(float coverage)
{
    return static_cast<std::uint8_t>(coverage * 255);
}

} // namespace

Range covered_columns(const Draw& draw, int y)
{
    switch (draw.shape) {
    case Shape::clear:
    case Shape::bitmap:
        return draw.columns;
    case Shape::point:
    case Shape::rectangle:
    case Shape::line:
        return (is_box(draw) ? box_columns(draw, y) : Segment(draw).columns(y)).within(draw.columns);
    default:
        return edge_columns(draw, y).within(draw.columns);
    }
}

void shade(const Draw& draw, int y, Range columns, std::uint8_t* coverage)
{
    // Shapes are convex, so all that lies between two pixels of the row's highest coverage has it too.
    const auto from_both_ends = [&](std::uint8_t highest, const auto& coverage_at) {
        int left = columns.begin;
        int right = columns.end - 1;
        while (left <= right && (coverage[left] = to_byte(coverage_at(left))) < highest) {
            ++left;
        }
        while (right > left && (coverage[right] = to_byte(coverage_at(right))) < highest) {
            --right;
        }
        std::fill_n(coverage + left, std::max(right - left, 0), highest);
    };
    if (is_box(draw)) {
        const int middle = (draw.from.x + draw.to.x + subpixels) >> 5;
        from_both_ends(to_byte(box_coverage(draw, middle, y)), [&](int x) { return box_coverage(draw, x, y); });
    } else if (draw.shape == Shape::line) {
        const Segment segment(draw);
        from_both_ends(255, [&](int x) { return segment.coverage(x, y); });
    } else {
        std::fill_n(coverage + columns.begin, columns.size(), 255);
    }
}

} // namespace eve::render
