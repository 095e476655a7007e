// CMD_GAUGE, CMD_CLOCK and CMD_DIAL.
#include "simulator/coprocessor/painter.hpp"

namespace eve::sim {
namespace {

constexpr int full_turn = 4 * quarter_turn;
constexpr int thinnest = 8;

class Face {
public:
    template <typename Widget>
    Face(Painter& painter, const Widget& widget)
        : centre(painter.units(widget.x, widget.y)), marks(widget.r * painter.unit * 25 / 32), painter_(painter),
          radius_(widget.r)
    {
    }

    // Clockwise from the bottom, and from the top. They round differently.
    Point from_bottom(int angle, int distance) const
    {
        return {centre.x + along(-sine(generation(), angle), distance),
                centre.y + along(cosine(generation(), angle), distance)};
    }
    Point from_top(int angle, int distance) const
    {
        return {centre.x + along(sine(generation(), angle), distance),
                centre.y - along(cosine(generation(), angle), distance)};
    }

    void size_disc() { painter_.point_size(radius_ * subpixels); }

    Point centre;
    int marks; // how far out the ticks are

private:
    static int along(std::int64_t direction, int distance) { return static_cast<int>(direction * distance >> 15); }
    Generation generation() const { return painter_.firmware.model.generation; }

    Painter& painter_;
    int radius_;
};

int gauge_angle(int value, int range)
{
    return full_turn / 8 + (divide(std::int64_t{value} * (full_turn * 3 / 4), range) & 0xffff);
}

} // namespace

void draw_gauge(Firmware& firmware, const cmd::Gauge& gauge)
{
    Painter painter(firmware, gauge.options);
    Face face(painter, gauge);
    painter.open();
    if (!painter.has(opt::noback)) {
        face.size_disc();
        painter.begin(Primitive::points);
        painter.solid(Relief::sunken, firmware.settings.background, {face.centre});
        painter.reopen();
    }
    painter.begin(Primitive::lines);
    const int minor_end = face.marks * 19 / 20;
    if (!painter.has(opt::noticks)) {
        const int major = std::clamp<int>(gauge.major, 1, list_words);
        const int minor = std::clamp<int>(gauge.minor, 1, list_words);
        const auto tick = [&](int angle, int end) {
            painter.vertices({face.from_bottom(angle, face.marks), face.from_bottom(angle, end)});
        };
        painter.line_width(std::max(gauge.r / 8, thinnest));
        for (int i = major * minor - 1; i > 0; --i) {
            tick(gauge_angle(i, major * minor), minor_end);
        }
        painter.line_width(std::max(gauge.r * 3 / 8, thinnest));
        for (int i = major; i >= 0; --i) {
            tick(gauge_angle(i, major), face.marks * 9 / 10);
        }
    }
    if (!painter.has(opt::nopointer)) {
        const int angle = gauge_angle(gauge.val, gauge.range);
        const int half_base = gauge.r * painter.unit * 3 / 256;
        const Point one_side = face.from_bottom(angle + quarter_turn, half_base);
        const Point other_side = face.from_bottom(angle - quarter_turn, half_base);
        const Point tip = face.from_bottom(angle, minor_end);
        painter.line_width(std::max(firmware.model.ft80x() ? gauge.r / 4 : gauge.r * 7 / 32, thinnest));
        if (!firmware.model.ft80x()) {
            painter.vertices({one_side, other_side});
        }
        painter.vertices({one_side, tip, other_side, tip});
    }
    painter.close();
}

void draw_clock(Firmware& firmware, const cmd::Clock& clock)
{
    Painter painter(firmware, clock.options);
    Face face(painter, clock);
    painter.begin(Primitive::points);
    painter.open();
    if (!painter.has(opt::noback)) {
        face.size_disc();
        painter.solid(Relief::sunken, firmware.settings.background, {face.centre});
        painter.reopen();
    }
    if (!painter.has(opt::noticks)) {
        painter.point_size(clock.r * 10 / 16);
        for (int hour = 11; hour >= 0; --hour) {
            painter.vertices({face.from_top(hour * full_turn / 12, face.marks)});
        }
    }
    painter.begin(Primitive::lines);
    const auto hand = [&](int angle, int sixteenths, int length) {
        painter.line_width(clock.r * sixteenths / 16);
        painter.vertices({face.centre, face.from_top(angle, length)});
    };
    // Each hand moves on by what the faster one has done of its turn.
    const auto turned = [](int count, int part, int per_turn) {
        return divide(std::int64_t{count % per_turn} * full_turn + part, per_turn);
    };
    const int second = turned(clock.s, divide(std::int64_t{clock.ms} * full_turn, 1000), 60);
    const int minute = turned(clock.m, second, 60);
    if (!painter.has(opt::nosecs)) {
        hand(second, 3, face.marks);
    }
    if (!painter.has(opt::nohm)) {
        hand(minute, 9, face.marks * 3 / 4);
        hand(turned(clock.h, minute, 12), 12, face.marks / 2);
    }
    painter.close();
}

void draw_dial(Firmware& firmware, const cmd::Dial& dial)
{
    Painter painter(firmware, dial.options);
    Face face(painter, dial);
    const auto mark = [&](int shift) {
        painter.line_width(std::max(dial.r * 3 / 4, thinnest));
        painter.vertices({face.from_bottom(dial.val, dial.r * painter.unit * 35 / 64),
                          face.from_bottom(dial.val, dial.r * painter.unit * 105 / 128)},
                         shift);
    };
    painter.open();
    face.size_disc();
    painter.begin(Primitive::points);
    painter.solid(Relief::raised, firmware.settings.foreground, {face.centre});
    painter.begin(Primitive::lines);
    if (!painter.flat()) {
        painter.color(black);
        mark(-painter.unit * 3 / 4);
    }
    painter.reopen();
    mark(0);
    painter.close();
}

} // namespace eve::sim
