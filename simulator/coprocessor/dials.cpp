// CMD_GAUGE, CMD_CLOCK and CMD_DIAL.
#include "simulator/coprocessor/painter.hpp"

namespace eve::sim {
namespace {

constexpr int full_turn = 4 * quarter_turn;
constexpr int thinnest = 8;
constexpr int marks = 200; // how far out the ticks are

class Face {
public:
    template <typename Widget>
    Face(Painter& painter, const Widget& widget)
        : centre(painter.units(widget.x, widget.y)), painter_(painter), radius_(widget.r)
    {
    }

    // Clockwise from the bottom, and from the top; they round differently. Distances are in 1/256 of the radius.
    Point from_bottom(int angle, int distance) const
    {
        return {centre.x + along(-firmware_sine(generation(), angle), distance),
                centre.y + along(firmware_cosine(generation(), angle), distance)};
    }
    Point from_top(int angle, int distance) const
    {
        return {centre.x + along(firmware_sine(generation(), angle), distance),
                centre.y - along(firmware_cosine(generation(), angle), distance)};
    }

    void size_disc() { painter_.point_size(radius_ * subpixels); }

    Point centre;

private:
    int along(std::int64_t direction, int distance) const
    {
        return static_cast<int>(direction * (radius_ * painter_.unit * distance / 256) >> 15);
    }
    Generation generation() const { return painter_.firmware.model.generation; }

    Painter& painter_;
    int radius_;
};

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
    constexpr int start = full_turn / 8;
    constexpr int sweep = full_turn * 3 / 4;
    constexpr int minor_end = 190;
    if (!painter.has(opt::noticks)) {
        const int major = std::clamp<int>(gauge.major, 1, list_words);
        const int minor = std::clamp<int>(gauge.minor, 1, list_words);
        const std::int64_t step = (std::int64_t{sweep} << 16) / major / minor;
        const auto tick = [&](int index, int end) {
            const auto angle = static_cast<int>(step * index >> 16);
            painter.vertices({face.from_bottom(start + angle, marks), face.from_bottom(start + angle, end)});
        };
        painter.line_width(std::max(gauge.r / 8, thinnest));
        for (int i = major * minor - 1; i > 0; --i) {
            tick(i, minor_end);
        }
        painter.line_width(std::max(gauge.r * 3 / 8, thinnest));
        for (int i = major; i >= 0; --i) {
            tick(i * minor, 180);
        }
    }
    if (!painter.has(opt::nopointer)) {
        const int angle = start + (divide(std::int64_t{gauge.val} * sweep, gauge.range) & 0xffff);
        constexpr int half_base = 3;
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
            painter.vertices({face.from_top(hour * full_turn / 12, marks)});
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
        hand(second, 3, marks);
    }
    if (!painter.has(opt::nohm)) {
        hand(minute, 9, 150);
        hand(turned(clock.h, minute, 12), 12, 100);
    }
    painter.close();
}

void draw_dial(Firmware& firmware, const cmd::Dial& dial)
{
    Painter painter(firmware, dial.options);
    Face face(painter, dial);
    const auto mark = [&](int shift) {
        painter.line_width(std::max(dial.r * 3 / 4, thinnest));
        painter.vertices({face.from_bottom(dial.val, 140), face.from_bottom(dial.val, 210)}, shift);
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
