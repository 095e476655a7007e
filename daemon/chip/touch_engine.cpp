#include "daemon/chip/touch_engine.hpp"

#include "daemon/chip/spare_pins.hpp"
#include "protocol/eve/constants.hpp"
#include "protocol/eve/list_words.hpp"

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
constexpr std::uint32_t five_fingers = 0; // REG_CTOUCH_EXTENDED

void add_if_touched(TouchSample& sample, PackedPoint point)
{
    // All ones is how the raw register says untouched, and the second finger's is that until the mode has changed.
    if (point.x != untouched && point.y != untouched && (point.x != -1 || point.y != -1)) {
        sample.fingers.push_back({point.x, point.y});
    }
}

} // namespace

void TouchEngine::load_patch(Coprocessor& coprocessor) const
{
    try {
        coprocessor.send(config_.patch);
        // A patch that is cut short swallows what follows it.
        if (coprocessor.ask(std::array{opcode(Command::regread), link_.model().address(Reg::id), 0U}) % 256 !=
            running_id) {
            throw CoprocessorError("it ends within a command");
        }
    } catch (const CoprocessorError& error) {
        throw HardwareError(std::string("the chip does not take touch.patch_file: ") + error.what() +
                            "; check that the file is whole, and is for this chip");
    }
}

// The engine reads REG_TOUCH_CONFIG and REG_CTOUCH_EXTENDED as it leaves reset.
void TouchEngine::restart_capacitive() const
{
    constexpr std::uint32_t hold_touch_engine = 2;
    const bool goodix = config_.controller == TouchController::goodix;
    const bool lacks_patch = config_.needs_patch(link_.model()) && config_.patch.empty();
    link_.write(Reg::cpureset, hold_touch_engine);
    link_.settings().set(Reg::ctouch_extended, five_fingers);
    if ((goodix || config_.i2c_address) && !lacks_patch) {
        link_.settings().set(Reg::touch_config, config_.i2c_address.value_or(0x5d) << 4U);
    }
    if (config_.needs_patch(link_.model())) {
        link_.settings().set(Reg::touch_oversample, 15);
    }

    const std::uint32_t reset_pin = config_.reset_gpio ? 1U << *config_.reset_gpio : 0;
    write_pins(link_, reset_pin, {reset_pin, 0});
    link_.pause(1ms);
    link_.write(Reg::cpureset, 0);
    // The GT911's 55 ms are enough for one finger only.
    link_.pause(goodix ? 110ms : 10ms);
    write_pins(link_, reset_pin, {});
}

// read() applies the threshold. The chip's own would hide a finger that lands softly, and that gives no second
// interrupt when it presses harder.
void TouchEngine::set_up_resistive() const
{
    link_.settings().set(Reg::touch_rzthresh, 0xffff);
    link_.settings().set(Reg::touch_oversample, config_.oversample);
    if (config_.charge) {
        link_.settings().set(Reg::touch_charge, *config_.charge);
    }
    if (config_.settle) {
        link_.settings().set(Reg::touch_settle, *config_.settle);
    }
}

void TouchEngine::start(Coprocessor& coprocessor) const
{
    const Model& model = link_.model();
    if (!model.capacitive) {
        set_up_resistive();
    } else if (model.ft80x()) {
        link_.settings().set(Reg::ctouch_extended, five_fingers);
    } else if (config_.enabled) {
        if (!config_.patch.empty()) {
            load_patch(coprocessor);
        }
        restart_capacitive();
    }
    constexpr std::uint32_t off = 0;
    constexpr std::uint32_t continuous = 3;
    link_.settings().set(Reg::touch_mode, config_.enabled ? continuous : off);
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
        exchange.run();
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
    grazed_ = !capacitive && !sample.fingers.empty();
    if (capacitive) {
        for (const PackedPoint point : {first.second_finger, third_and_fourth[0], third_and_fourth[1],
                                        PackedPoint{first.resistance_or_fifth_y, fifth_x}}) {
            add_if_touched(sample, point);
        }
    } else if (grazed_ && first.resistance_or_fifth_y > config_.resistance_threshold) {
        sample.fingers.clear();
    } else if (grazed_) {
        const int lightness = max_pressure * first.resistance_or_fifth_y / config_.resistance_threshold;
        sample.pressure = std::clamp(max_pressure - lightness, 1, max_pressure);
    }
    touched_ = !sample.fingers.empty();
    return sample;
}

} // namespace eve
