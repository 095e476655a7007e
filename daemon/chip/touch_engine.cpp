#include "daemon/chip/touch_engine.hpp"

#include "protocol/constants.hpp"

namespace eve {
namespace {

struct PackedPoint {
    std::int16_t y;
    std::int16_t x;
};

// The three registers from REG_TOUCH_RAW_XY on.
struct FirstRegisters {
    PackedPoint second_finger;
    std::int16_t resistance_or_fifth_y;
    std::int16_t unused;
    PackedPoint first_finger;
};

constexpr std::int16_t untouched = -32768;

void add_if_touched(TouchSample& sample, PackedPoint point)
{
    if (point.x != untouched && point.y != untouched) {
        sample.fingers.push_back({point.x, point.y});
    }
}

} // namespace

void TouchEngine::start() const
{
    constexpr std::uint32_t off = 0;
    constexpr std::uint32_t continuous = 3;
    constexpr std::uint32_t five_fingers = 0;
    Exchange exchange = link_.exchange();
    if (link_.model().capacitive) {
        exchange.write(Reg::ctouch_extended, five_fingers);
    } else {
        exchange.write(Reg::touch_rzthresh, config_.resistance_threshold).write(Reg::touch_oversample, 15);
    }
    exchange.write(Reg::touch_mode, config_.enabled ? continuous : off).run();
}

std::uint32_t TouchEngine::interrupts() const
{
    if (!config_.enabled) {
        return 0;
    }
    // INT_TOUCH is silent with five fingers, and a resistive panel completes a conversion every millisecond.
    return link_.model().capacitive ? irq::convcomplete : irq::touch;
}

TouchSample TouchEngine::read(Exchange& exchange)
{
    TouchSample sample;
    if (!config_.enabled) {
        return sample;
    }
    FirstRegisters first{};
    std::array<PackedPoint, 2> third_and_fourth{{{untouched, untouched}, {untouched, untouched}}};
    std::int16_t fifth_x = untouched;
    exchange.read(Reg::touch_raw_xy, first);
    const bool capacitive = link_.model().capacitive;
    // A touch begins in the first registers, so an idle panel needs no more.
    if (capacitive && touched_) {
        exchange.read(Reg::ctouch_touch2_xy, third_and_fourth).read(Reg::ctouch_touch4_x, fifth_x);
    }
    exchange.run();

    add_if_touched(sample, first.first_finger);
    if (capacitive) {
        for (const PackedPoint point : {first.second_finger, third_and_fourth[0], third_and_fourth[1],
                                        PackedPoint{first.resistance_or_fifth_y, fifth_x}}) {
            add_if_touched(sample, point);
        }
    } else if (!sample.fingers.empty()) {
        const int lightness = max_pressure * first.resistance_or_fifth_y / config_.resistance_threshold;
        sample.pressure = std::clamp(max_pressure - lightness, 1, max_pressure);
    }
    touched_ = !sample.fingers.empty();
    return sample;
}

} // namespace eve
