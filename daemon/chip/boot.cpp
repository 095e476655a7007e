#include "daemon/chip/boot.hpp"

#include "daemon/chip/bus_link.hpp"

#include <fmt/core.h>
#include <thread>

namespace eve {
namespace {

using std::this_thread::sleep_for;

constexpr Duration boot_time = 300ms;
constexpr int boot_polls = 50;

struct ClockChoice {
    bool crystal;
    bool fast; // 72 MHz, rather than the chip's default
};

void reset_and_start(Wiring& wiring, ClockChoice clock)
{
    Bus& bus = *wiring.bus;
    if (wiring.power_down) {
        wiring.power_down->set(false);
        sleep_for(wake_time);
        wiring.power_down->set(true);
        sleep_for(wake_time);
    }
    // PD_N need not reset a BT81x that sleeps, and one that leaves POWERDOWN forgets a clock chosen there. So whatever
    // its state, the chip goes by way of ACTIVE to SLEEP, where the clock can be chosen, and is then reset by command.
    send_host_command(bus, HostCommand::active);
    sleep_for(wake_time);
    send_host_command(bus, HostCommand::sleep);
    send_host_command(bus, clock.crystal ? HostCommand::clock_external : HostCommand::clock_internal);
    constexpr std::uint8_t times_six = 0x46;
    send_host_command(bus, HostCommand::clock_select, clock.fast ? times_six : 0);
    for (const HostCommand command : {HostCommand::active, HostCommand::reset, HostCommand::active}) {
        send_host_command(bus, command);
        sleep_for(wake_time);
    }
}

bool is_running(Bus& bus, const Model& model)
{
    std::uint8_t id = 0;
    Exchange(bus, model).read(Reg::id, id).run();
    if (id != running_id) {
        return false;
    }
    std::uint8_t held_in_reset = 0;
    Exchange(bus, model).read(Reg::cpureset, held_in_reset).run();
    return (held_in_reset & 7U) == 0;
}

// Backlight and volumes reset to full.
void darken(Bus& bus, const Model& model, const Panel& panel)
{
    Exchange exchange(bus, model);
    exchange.write(Reg::pwm_duty, panel.backlight_inverted ? 128 : 0).write(Reg::vol_pb, 0).write(Reg::vol_sound, 0);
    if (panel.backlight_inverted) {
        exchange.write(Reg::gpio, disp_pin);
    }
    exchange.run();
}

// Null if nothing answers.
const Model* await_chip(Bus& bus, const Panel& panel, const Model* expected)
{
    const Time booted = Clock::now() + boot_time;
    const Model* map = nullptr;
    for (int poll = 0; !map && poll < boot_polls; ++poll) {
        sleep_for(10ms);
        for (const Model* candidate : {find_model("FT810"), find_model("FT800")}) {
            if (!map && is_running(bus, *candidate)) {
                map = candidate;
            }
        }
    }
    if (!map) {
        return nullptr;
    }
    darken(bus, *map, panel);

    // The firmware is still starting when REG_ID first answers, and writes the id late.
    std::this_thread::sleep_until(booted);
    std::array<std::uint8_t, 4> id{};
    BusLink(bus, *map, {}).read_surely(chip_id_address, id);
    const Model* model = id[0] == 0x08 && id[2] == 0x01 ? find_model(id[1]) : expected;
    // A second look, in case the first was misread.
    const bool runs = model != nullptr && is_running(bus, *model);
    if (!model || (!runs && !is_running(bus, *model))) {
        throw HardwareError(fmt::format("the chip's id reads {:02x} {:02x} {:02x} {:02x}, which is no EVE that eved "
                                        "knows; power-cycle the panel, wire PD_N, or lower bus.speed_hz",
                                        id[0], id[1], id[2], id[3]));
    }
    darken(bus, *model, panel);
    return model;
}

[[noreturn]] void throw_no_chip(const Wiring& wiring)
{
    const char* signals = wiring.bus->kind() == BusKind::spi ? "SCK, MOSI, MISO and chip select" : "SDA and SCL";
    throw HardwareError(fmt::format("no EVE chip answers; check the wiring of power, ground, {}, that PD_N is {}, and "
                                    "that panel.crystal fits the board",
                                    signals, wiring.power_down ? "on the gpio.power_down line" : "held high"));
}

} // namespace

const Model& boot_chip(Wiring& wiring, const Panel& panel, BootHints& hints)
{
    const auto needs_fast_clock = [&](const Model* model) {
        // Not before the chip is known: it would overclock an FT81x.
        return model && nominal_mhz(panel, *model) == 72;
    };
    const auto attempt = [&](ClockChoice clock) {
        reset_and_start(wiring, clock);
        return await_chip(*wiring.bus, panel, hints.model);
    };

    ClockChoice clock{panel.crystal.value_or(hints.crystal), needs_fast_clock(hints.model)};
    const Model* model = attempt(clock);
    if (!model && !panel.crystal && !hints.model) {
        clock.crystal = !clock.crystal;
        model = attempt(clock);
    }
    if (model && needs_fast_clock(model) != clock.fast) {
        clock.fast = !clock.fast;
        model = attempt(clock);
    }
    if (!model) {
        throw_no_chip(wiring);
    }
    hints.model = model;
    hints.crystal = clock.crystal;
    return *model;
}

} // namespace eve
