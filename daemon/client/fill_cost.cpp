#include "daemon/client/fill_cost.hpp"

#include <cmath>
#include <numeric>

namespace eve {
namespace {

constexpr int far = 1 << 20;

// The pixels that two points and all within `radius` of them can touch.
Rect around(Point a, Point b, int radius)
{
    const int left = ((std::min(a.x, b.x) - radius) >> 4) - 1;
    const int top = ((std::min(a.y, b.y) - radius) >> 4) - 1;
    return {left, top, ((std::max(a.x, b.x) + radius) >> 4) + 3 - left, ((std::max(a.y, b.y) + radius) >> 4) + 3 - top};
}

Rect box(int x, int y, int width, int height, int margin)
{
    return around({16 * x, 16 * y}, {16 * (x + width), 16 * (y + height)}, 16 * margin);
}

} // namespace

FillCost::FillCost(const ChipInfo& chip)
    : chip_(chip), plain_(chip.model->ft80x() ? 4 : 1),
      steps_((chip.scans_columns ? chip.screen.width : chip.screen.height) + 1)
{
}

void FillCost::charge_lines(Rect area, std::int64_t ticks_per_pixel, std::int64_t most_pixels)
{
    area = area.intersection(clip_);
    if (chip_.scans_columns) {
        area = {area.y, area.x, area.height, area.width};
    }
    const std::int64_t ticks = std::min<std::int64_t>(area.width, most_pixels) * ticks_per_pixel;
    steps_[area.y] += ticks;
    steps_[area.bottom()] -= ticks;
}

void FillCost::charge(Rect area, std::int64_t ticks_per_pixel)
{
    charge_lines(area, ticks_per_pixel, far);
}

void FillCost::clear()
{
    charge(clip_, plain_);
}

int FillCost::ticks_per_pixel(const Handle& handle) const
{
    const Format format = handle.format();
    const bool looked_up = (format >= Format::paletted && format <= Format::textvga) ||
                           (format >= Format::paletted565 && format <= Format::paletted8);
    const int nearest = looked_up ? plain_ * (chip_.model->ft80x() ? 4 : 2) : plain_;
    return dl::BitmapSize::from(handle.size).filter == Filter::bilinear ? 4 * nearest : nearest;
}

Size FillCost::drawn_size(const Handle& handle) const
{
    const auto size = dl::BitmapSize::from(handle.size);
    const auto high = chip_.model->ft80x() ? dl::BitmapSizeH{} : dl::BitmapSizeH::from(handle.size_h);
    const auto side = [&](std::uint32_t pixels) {
        return pixels == 0 ? chip_.model->max_screen_size() : static_cast<int>(pixels);
    };
    return {side(high.width_hi << 9U | size.width), side(high.height_hi << 9U | size.height)};
}

void FillCost::bitmap(Point at, const Handle& handle)
{
    const auto [width, height] = drawn_size(handle);
    charge({at.x >> 4, at.y >> 4, width + (at.x % 16 != 0 ? 1 : 0), height + (at.y % 16 != 0 ? 1 : 0)},
           ticks_per_pixel(handle));
}

// A scan line crosses a slanted line for only a part of the box around it.
void FillCost::line(Point from, Point to, int radius)
{
    double along = std::abs(to.x - from.x);
    double across = std::abs(to.y - from.y);
    if (chip_.scans_columns) {
        std::swap(along, across);
    }
    const double thickness = radius / 8.0 + 4;
    const double crossing = across == 0 ? far : thickness * (1 + along / across);
    charge_lines(around(from, to, radius), plain_, std::lround(std::min<double>(crossing, far)));
}

void FillCost::edge(Primitive side, Point from, Point to)
{
    const Rect near = around(from, to, 0);
    if (side == Primitive::edge_strip_r || side == Primitive::edge_strip_l) {
        charge({side == Primitive::edge_strip_r ? near.x : near.right() - far, near.y, far, near.height}, plain_);
    } else {
        charge({near.x, side == Primitive::edge_strip_b ? near.y : near.bottom() - far, near.width, far}, plain_);
    }
}

void FillCost::vertex(Primitive primitive, Point at, int radius)
{
    if (primitive == Primitive::points) {
        charge(around(at, at, radius), plain_);
        return;
    }
    const std::optional<Point> from = std::exchange(previous_, at);
    if (!from) {
        return;
    }
    if (primitive == Primitive::rects) {
        charge(around(*from, at, radius), plain_);
    } else if (primitive == Primitive::lines || primitive == Primitive::line_strip) {
        line(*from, at, radius);
    } else {
        edge(primitive, *from, at);
    }
    if (primitive == Primitive::rects || primitive == Primitive::lines) {
        previous_.reset();
    }
}

// `area` holds the top left corner of every glyph.
void FillCost::label(const Widget& widget, Rect area, const FontMetrics& font, const Handle& glyphs, int passes)
{
    const auto [width, height] = drawn_size(glyphs);
    const int line_height = static_cast<std::int16_t>(font.height);
    std::int64_t on_one_line = std::ssize(widget.text);
    int text_width = 0;
    int narrowest = 255;
    for (const char code : widget.text) {
        const int advance = font.advances.at(static_cast<std::uint8_t>(code) % font.advances.size());
        text_width += advance;
        narrowest = std::min(narrowest, advance);
    }
    int lines = 1;
    const bool wraps = (widget.options() & opt::fill) != 0;
    if (chip_.model->generation >= Generation::eve3) {
        lines += static_cast<int>(std::ranges::count(widget.text, '\n') +
                                  (wraps ? std::ranges::count(widget.text, ' ') : 0));
    }
    // In portrait a scan line crosses the text, and meets only the glyphs that overlap.
    if (chip_.scans_columns && narrowest > 0 && widget.spec->id != Command::keys) {
        on_one_line = std::min<std::int64_t>(on_one_line, std::int64_t{lines} * (width / narrowest + 2));
    }
    const bool centred = widget.spec->id != Command::text || (widget.options() & opt::centery);
    const int rise = centred ? lines * line_height / 2 : 0;
    const int spread = (lines - 1) * line_height;
    Rect reach = box(area.x - text_width, area.y - rise, area.width + 2 * text_width, area.height + spread, 1);
    if (widget.spec->id == Command::text && !(widget.options() & (opt::centerx | opt::rightx))) {
        reach = box(area.x, area.y - rise, text_width, spread, 1);
    }
    reach.width += width;
    reach.height += height;
    charge_lines(reach, ticks_per_pixel(glyphs) * passes * on_one_line, chip_.scans_columns ? height + 1 : width + 1);
}

// The factors count how often the firmware paints over the same pixels.
void FillCost::widget(const Widget& widget, Point origin, const FontMetrics& font, const Handle& glyphs)
{
    const auto argument = [&](std::size_t index) {
        return static_cast<int>(static_cast<std::int16_t>(widget.arguments.at(index)));
    };
    const int x = argument(0) + (origin.x >> 4);
    const int y = argument(1) + (origin.y >> 4);
    const int w = argument(2);
    const int h = argument(3);
    const bool flat = (widget.options() & opt::flat) != 0;
    const int font_height = std::abs(static_cast<std::int16_t>(font.height));
    const int keys = static_cast<int>(widget.text.size());
    switch (widget.spec->id) {
    case Command::text:
        label(widget, {x, y, 0, 0}, font, glyphs, 1);
        break;
    case Command::button:
        charge(box(x, y, w, h, std::min(w, h) < font_height ? font_height : 1), plain_ * (flat ? 1 : 6));
        label(widget, {x + w / 2, y + h / 2, 0, 0}, font, glyphs, flat ? 1 : 2);
        break;
    case Command::keys: {
        const int spill = (widget.options() & opt::centerx) || w < 4 * keys ? far / 32 : 0;
        const Rect row = box(x - spill, y, w + 2 * spill, h, h < font_height ? font_height : 1);
        charge(row, plain_ * (flat ? 1 : 6));
        charge_lines(row, plain_ * (flat ? 1 : 6) * keys, font_height + 8);
        label(widget, {x - spill, y + h / 2, w + 2 * spill, 0}, font, glyphs, flat ? 1 : 2);
        break;
    }
    case Command::toggle:
        charge(box(x, y, w, font_height, font_height), plain_ * (flat ? 5 : 9));
        label(widget, {x - std::abs(w) - 2 * font_height, y, 3 * std::abs(w) + 4 * font_height, font_height}, font,
              glyphs, 2);
        break;
    case Command::progress:
    case Command::slider:
    case Command::scrollbar:
        charge(box(x, y, w, h, std::min(std::abs(w), std::abs(h)) + 2), plain_ * (flat ? 3 : 6));
        break;
    case Command::gauge:
    case Command::clock:
    case Command::dial: {
        const Rect face = box(x - w, y - w, 2 * w, 2 * w, std::abs(w) / 16 + 2);
        const auto gauge = widget.as<cmd::Gauge>();
        const int marks = widget.spec->id == Command::gauge ? gauge.major * (gauge.minor + 1) / 4 + 2 : 2;
        charge(face, plain_ * (flat ? 3 : 5));
        charge_lines(face, plain_ * marks, std::abs(w) / 8 + 6);
        break;
    }
    default:
        charge(clip_, plain_ * (widget.spec->id == Command::gradienta ? 7 : 3));
    }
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
