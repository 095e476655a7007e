#include "daemon/private_chip/linker/fill_cost.hpp"

#include <cmath>

namespace eve {
namespace {

constexpr int far = 1 << 20;
// A tall shape is measured at so many heights, which bounds the time that a frame takes to link.
constexpr int most_bands = 64;

struct Interval {
    double left = 0;
    double right = 0;
};

// The first pixel whose centre is at or after a position.
int pixel_from(double position)
{
    return static_cast<int>(std::ceil(std::clamp<double>(position, -far, far) / subpixels));
}

// Smooth edges reach beyond the radius, and those of points furthest.
int reach_of(const Stroke& stroke)
{
    constexpr int half_pixel = subpixels / 2;
    return stroke.primitive == Primitive::points ? stroke.radius + subpixels
                                                 : std::max(stroke.radius, half_pixel) + half_pixel;
}

Rect bounds_of(const Stroke& stroke)
{
    const int reach = reach_of(stroke);
    const int left = pixel_from(std::min(stroke.from.x, stroke.to.x) - reach);
    const int top = pixel_from(std::min(stroke.from.y, stroke.to.y) - reach);
    return {left, top, pixel_from(std::max(stroke.from.x, stroke.to.x) + reach) - left,
            pixel_from(std::max(stroke.from.y, stroke.to.y) + reach) - top};
}

double crossing_at(Point from, Point to, double y)
{
    return from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y);
}

// The box between the two ends, with round corners; a slanted line is a band across that.
Interval span_of(const Stroke& stroke, double y)
{
    const Point from = stroke.from;
    const Point to = stroke.to;
    const double reach = reach_of(stroke);
    const double beyond_box = std::max({std::min(from.y, to.y) - y, y - std::max(from.y, to.y), 0.0});
    const double overhang = std::sqrt(std::max(reach * reach - beyond_box * beyond_box, 0.0));
    const Interval box{std::min(from.x, to.x) - overhang, std::max(from.x, to.x) + overhang};
    if (stroke.primitive != Primitive::lines || from.y == to.y) {
        return box;
    }
    const double centre = crossing_at(from, to, y);
    const double half_band = reach * std::hypot(to.x - from.x, to.y - from.y) / std::abs(to.y - from.y);
    return {std::max(box.left, centre - half_band), std::min(box.right, centre + half_band)};
}

Stroke moved(Stroke stroke, Point by)
{
    stroke.from = {stroke.from.x + by.x, stroke.from.y + by.y};
    stroke.to = {stroke.to.x + by.x, stroke.to.y + by.y};
    return stroke;
}

} // namespace

FillCost::FillCost(const ChipInfo& chip)
    : chip_(chip), plain_ticks_(static_cast<int>(chip.plain_fill_ticks())), steps_(chip.scan_lines() + 1)
{
}

void FillCost::charge(Rect area, int ticks_per_pixel)
{
    area = area.intersection(clip_);
    const std::int64_t ticks = std::int64_t{area.width} * ticks_per_pixel;
    steps_[area.y] += ticks;
    steps_[area.bottom()] -= ticks;
}

void FillCost::charge_shape(int top, int bottom, int passes, const auto& span_at)
{
    top = std::max(top, clip_.y);
    bottom = std::min(bottom, clip_.bottom());
    const int band = 1 + (bottom - top) / most_bands;
    for (int row = top; row < bottom; row += band) {
        const int rows = std::min(band, bottom - row);
        const Interval span = span_at((row + (rows - 1) / 2.0) * subpixels);
        const int left = pixel_from(span.left + 1);
        charge({left, row, pixel_from(span.right) - left, rows}, plain_ticks_ * passes);
    }
}

void FillCost::clear()
{
    charge(clip_, plain_ticks_);
}

int FillCost::ticks_per_pixel(const Handle& handle) const
{
    const Format format = handle.format();
    const bool looked_up = (format >= Format::paletted && format <= Format::textvga) ||
                           (format >= Format::paletted565 && format <= Format::paletted8);
    const int nearest = looked_up ? plain_ticks_ * (chip_.model->ft80x() ? 4 : 2) : plain_ticks_;
    return dl::BitmapSize::from(handle.size).filter == Filter::bilinear ? 4 * nearest : nearest;
}

Rect FillCost::bitmap_area(Point at, const Handle& handle) const
{
    const auto size = dl::BitmapSize::from(handle.size);
    const auto high = chip_.model->ft80x() ? dl::BitmapSizeH{} : dl::BitmapSizeH::from(handle.size_h);
    const auto side = [&](std::uint32_t pixels) {
        return pixels == 0 ? chip_.model->max_screen_size() : static_cast<int>(pixels);
    };
    return scanned(Rect{pixel_from(at.x), pixel_from(at.y), side(high.width_hi << 9U | size.width),
                        side(high.height_hi << 9U | size.height)});
}

void FillCost::bitmap(Point at, const Handle& handle)
{
    charge(bitmap_area(at, handle), ticks_per_pixel(handle));
}

void FillCost::stroke(const Stroke& on_screen)
{
    Stroke shape = on_screen;
    shape.from = scanned(shape.from);
    shape.to = scanned(shape.to);
    const Rect bounds = bounds_of(shape);
    charge_shape(bounds.y, bounds.bottom(), shape.passes, [&](double y) { return span_of(shape, y); });
}

void FillCost::edge(Primitive side, Point from, Point to)
{
    const bool fills_forward = side == Primitive::edge_strip_r || side == Primitive::edge_strip_b;
    const bool is_sideways = side == Primitive::edge_strip_r || side == Primitive::edge_strip_l;
    Point upper = scanned(from);
    Point lower = scanned(to);
    if (upper.y > lower.y) {
        std::swap(upper, lower);
    }
    const int top = pixel_from(upper.y);
    const int bottom = pixel_from(lower.y);

    // It fills along the scan lines as far as they go, or across them between its two ends.
    Interval limits{-far, far};
    bool fills_right = fills_forward;
    if (is_sideways == chip_.scans_columns) {
        limits.left = std::min(upper.x, lower.x) - 1;
        limits.right = std::max(upper.x, lower.x);
        fills_right = (lower.x > upper.x) != fills_forward;
        const int left = pixel_from(limits.left + 1);
        charge({left, fills_forward ? bottom : top - far, pixel_from(limits.right) - left, far}, plain_ticks_);
    }
    charge_shape(top, bottom, 1, [&](double y) {
        const double crossing = crossing_at(upper, lower, y);
        return fills_right ? Interval{crossing, limits.right} : Interval{limits.left, crossing};
    });
}

void FillCost::vertex(Primitive primitive, Point at, int radius)
{
    const std::optional<Point> from = primitive == Primitive::points ? at : std::exchange(previous_, at);
    if (!from) {
        return;
    }
    if (primitive >= Primitive::edge_strip_r && primitive <= Primitive::edge_strip_b) {
        edge(primitive, *from, at);
    } else {
        stroke({primitive == Primitive::line_strip ? Primitive::lines : primitive, *from, at, radius});
    }
    if (primitive == Primitive::rects || primitive == Primitive::lines) {
        previous_.reset();
    }
}

bool FillCost::widget(const WidgetLayout& layout, Point origin, const Handle& glyphs)
{
    // A vertex has 15 bits, of sixteenths on FT80x and of quarters later.
    const unsigned bits_of_pixels = chip_.model->ft80x() ? 11 : 13;
    const auto wrapped = [&](int pixels) { return signed_bits(pixels, 0, bits_of_pixels); };
    const auto on_screen = [&](int x, int y) { return Point{origin.x + x * subpixels, origin.y + y * subpixels}; };
    const auto is_sound = [&](const Stroke& each) {
        const int farthest =
            std::max({std::abs(each.from.x), std::abs(each.from.y), std::abs(each.to.x), std::abs(each.to.y)});
        const int rounding = 4;
        const int most_radius = each.primitive == Primitive::points ? 8191 : 4095;
        return farthest / subpixels + rounding < 1 << (bits_of_pixels - 1) && each.radius >= 0 &&
               each.radius <= most_radius;
    };
    const auto stroke_shows = [&](const Stroke& each) {
        return !clip_.intersection(scanned(bounds_of(moved(each, origin)))).empty();
    };
    const auto glyph_wraps = [&](Point at) { return Point{wrapped(at.x), wrapped(at.y)} != at; };
    const auto glyph_shows = [&](Point at) {
        return !clip_.intersection(bitmap_area(on_screen(at.x, at.y), glyphs)).empty();
    };
    const bool strokes_are_sound = std::ranges::all_of(layout.strokes, is_sound);
    if ((!strokes_are_sound || std::ranges::any_of(layout.glyphs, glyph_wraps)) &&
        std::ranges::none_of(layout.strokes, stroke_shows) && std::ranges::none_of(layout.glyphs, glyph_shows)) {
        return false;
    }

    for (const Stroke& each : layout.strokes) {
        if (is_sound(each)) {
            stroke(moved(each, origin));
        } else {
            charge(clip_, plain_ticks_ * each.passes);
        }
    }
    for (const Point at : layout.glyphs) {
        bitmap(on_screen(wrapped(at.x), wrapped(at.y)), glyphs);
    }
    // A ramp's size wraps around as well, and 0 means the largest.
    const int largest = chip_.model->max_screen_size();
    const Point corner = on_screen(wrapped(layout.ramp.x), wrapped(layout.ramp.y));
    charge(scanned(Rect{pixel_from(corner.x), pixel_from(corner.y), (layout.ramp.width - 1) % largest + 1,
                        (layout.ramp.height - 1) % largest + 1}),
           plain_ticks_ * layout.ramp_passes);
    return true;
}

std::vector<std::uint32_t> FillCost::ticks_by_line() const
{
    std::vector<std::uint32_t> ticks;
    std::int64_t running = 0;
    for (const std::int64_t step : std::span(steps_).first(steps_.size() - 1)) {
        running += step;
        ticks.push_back(static_cast<std::uint32_t>(std::min<std::int64_t>(running, 1 << 24)));
    }
    return ticks;
}

} // namespace eve
