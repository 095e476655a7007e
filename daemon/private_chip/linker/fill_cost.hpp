// Estimates the time that a frame's pixels take on each scan line. A line that takes too long tears the whole screen,
// other clients' layers included.
//
// FT80x fills 4 pixels a clock, and 1 in the text and paletted formats. Later chips are taken to fill 16 and 8. A
// bilinear filter takes four times as long.
#pragma once

#include "daemon/chip/chip_info.hpp"
#include "daemon/private_chip/state/widget_layout.hpp"
#include "protocol/eve/bitmap.hpp"

namespace eve {

// Positions are on the screen: Points in sixteenths of a pixel, Rects in pixels.
class FillCost {
public:
    explicit FillCost(const ChipInfo& chip);

    void set_clip(Rect clip) { clip_ = scanned(clip); }
    void begin() { previous_.reset(); }

    void clear();
    void bitmap(Point at, const Handle& handle);
    // For all primitives but bitmaps. `radius` is the point size or the line width.
    void vertex(Primitive primitive, Point at, int radius);
    // The layout is drawn from `origin`, and `glyphs` is the handle of its font. False if the widget is to be left
    // out: it lies so far off the screen that its coordinates would wrap around.
    bool widget(const WidgetLayout& layout, Point origin, const Handle& glyphs);

    std::vector<std::uint32_t> ticks_by_line() const;

private:
    // From the screen's axes to those in which scan lines are rows. Private members work in these.
    Point scanned(Point point) const { return chip_.scans_columns ? Point{point.y, point.x} : point; }
    Rect scanned(Rect rect) const { return chip_.scanned(rect); }

    void charge(Rect area, int ticks_per_pixel);
    // `span_at` gives the left and right end of a shape at a height.
    void charge_shape(int top, int bottom, int passes, const auto& span_at);
    void stroke(const Stroke& on_screen);
    void edge(Primitive side, Point from, Point to);
    Rect bitmap_area(Point at, const Handle& handle) const;
    int ticks_per_pixel(const Handle& handle) const;

    const ChipInfo& chip_;
    int plain_ticks_;
    Rect clip_;
    std::optional<Point> previous_;
    std::vector<std::int64_t> steps_; // each line's ticks, less those of the line before
};

} // namespace eve
