#include "daemon/peripherals/devices.hpp"

#include "daemon/runtime/log.hpp"
#include "protocol/wire/refusal.hpp"

namespace eve {
namespace {

// A volume slider must not wear out an SD card.
constexpr Duration save_delay = 1min;

std::uint32_t stored_volume(const StateStore& store, std::uint32_t otherwise)
{
    store.load("audio", [&](const StateStore::Values& values) {
        otherwise = values.at("volume").integer(0, wire::full_volume);
    });
    return otherwise;
}

} // namespace

Devices::Devices(EventLoop& loop, const Config& config, const StateStore& store, const Backend& backend,
                 SubmitJob submit, Task changed)
    : loop_(loop), config_(config), store_(store), backend_(backend), submit_(std::move(submit)),
      changed_(std::move(changed)), saved_volume_(stored_volume(store, config.audio.first_volume)), save_timer_(loop),
      mixer_(loop, saved_volume_,
             [this] {
                 if (mixer_.volume() != saved_volume_ && !save_timer_.running() && !stopped_) {
                     save_timer_.start(save_delay, [this] { save_volume(); });
                 }
                 changed_();
             }),
      flash_(std::make_shared<FlashStore>(submit_))
{
}

void Devices::save_volume()
{
    if (std::exchange(saved_volume_, mixer_.volume()) != mixer_.volume()) {
        store_.save("audio", fmt::format("volume = {}\n", saved_volume_), [](const std::string& problem) {
            if (!problem.empty()) {
                log::warning("the volume will not outlast a restart: {}; check server.state_dir", problem);
            }
        });
    }
}

void Devices::stop()
{
    stopped_ = true;
    mixer_.end_all(wire::SoundEnding::failed);
    save_timer_.cancel();
    save_volume();
}

void Devices::click()
{
    if (config_.audio.touch_click) {
        mixer_.click(*config_.audio.touch_click);
    }
}

const ChipInfo& Devices::running_chip() const
{
    if (!backend_.chip()) {
        refuse(wire::Error::no_chip, "eved has no display: {}", backend_.problem());
    }
    return *backend_.chip();
}

std::string_view Devices::user_of(std::uint32_t pin) const
{
    const ChipConfig& chip = config_.chip;
    if (chip.wiring.lanes == 4 && pin < 2) {
        return "quad SPI";
    }
    if (chip.wiring.i2c_address && pin == 0) {
        return "the I2C address";
    }
    if (chip.touch.reset_gpio == static_cast<int>(pin)) {
        return "touch reset";
    }
    if (bits(chip.panel.startup_mask(), pin, 1) != 0) {
        return "the panel's controller";
    }
    return chip.amplifier.gpio == static_cast<int>(pin) ? "the amplifier" : "";
}

void Devices::check_pin(std::uint32_t pin) const
{
    const Model& model = running_model();
    if (std::cmp_greater_equal(pin, pin_count(model))) {
        refuse(wire::Error::unsupported, "the {} has GPIO 0 to {}, not {}", model.name, pin_count(model) - 1,
               static_cast<std::int32_t>(pin));
    }
    if (!user_of(pin).empty()) {
        refuse(wire::Error::denied, "GPIO {} is in use for {}; evectl gpio lists the spare ones", pin, user_of(pin));
    }
}

void Devices::set_pin(std::uint32_t pin, wire::PinMode mode)
{
    // Scripts switch the amplifier on by hand where a preset has not always known its pin. It is on already.
    if (const auto& [gpio, active_low] = config_.chip.amplifier;
        gpio == static_cast<int>(pin) && gpio < pin_count(running_model()) &&
        mode == (active_low ? wire::PinMode::low : wire::PinMode::high)) {
        return;
    }
    check_pin(pin);
    if (mode > wire::PinMode::high) {
        refuse("pin mode {} is none of input (0), low (1) and high (2)", static_cast<unsigned>(mode));
    }
    const std::uint32_t bit = 1U << pin;
    set_pins_ |= bit;
    pins_ = {(pins_.outputs & ~bit) | (mode != wire::PinMode::input ? bit : 0),
             (pins_.levels & ~bit) | (mode == wire::PinMode::high ? bit : 0)};
    changed_();
}

// A new configuration may have taken a pin since it was set.
PinStates Devices::pin_wishes() const
{
    const PinStates& board = config_.chip.panel.pins;
    PinStates pins{pins_.outputs | (board.outputs & ~set_pins_), pins_.levels | (board.levels & ~set_pins_)};
    for (std::uint32_t pin = 0; pins.outputs >> pin != 0; ++pin) {
        pins.outputs &= user_of(pin).empty() ? ~0U : ~(1U << pin);
    }
    return pins;
}

void Devices::read_pins(PinsRead done)
{
    const auto pins = std::make_shared<std::vector<Pin>>(pin_count(running_model()));
    for (std::uint32_t pin = 0; pin < pins->size(); ++pin) {
        pins->at(pin).taken_by = user_of(pin);
    }
    const auto step = [pins](Chip& chip, std::uint32_t) {
        const PinStates states = eve::read_pins(chip.link());
        for (std::uint32_t bit = 1; Pin & pin : *pins) {
            pin.output = (states.outputs & bit) != 0;
            pin.high = (states.levels & bit) != 0;
            bit *= 2;
        }
        return true;
    };
    // `done` may hold what only the main thread may touch, so the job keeps no copy of it.
    const auto pending = std::make_shared<PinsRead>(std::move(done));
    submit_({step, [&loop = loop_, pins, pending](const std::string& problem) {
                 loop.post([pins, pending, problem] { std::exchange(*pending, nullptr)(*pins, problem); });
             }});
}

} // namespace eve
