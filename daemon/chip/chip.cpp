#include "daemon/chip/chip.hpp"

#include "daemon/chip/crc.hpp"
#include "daemon/chip/echo_test.hpp"
#include "daemon/chip/firmware_handles.hpp"
#include "daemon/chip/scan_out.hpp"
#include "daemon/chip/screenshot.hpp"
#include "daemon/chip/system_clock.hpp"
#include "protocol/eve/bitmap.hpp"
#include "protocol/eve/list_words.hpp"

#include <cmath>
#include <fmt/core.h>
#include <thread>

namespace eve {
namespace {

constexpr std::uint32_t swap_after_frame = 2;
constexpr std::uint32_t mute_sound = 0x60;
constexpr std::uint32_t unmute_sound = 0x61;

const Model& boot_slowly(Wiring& wiring, const ChipConfig& config, BootHints& hints)
{
    wiring.bus->set_clock(std::min(hints.bus_hz.value_or(config.wiring.speed_hz), waking_bus_hz));
    wiring.bus->set_lanes(1);
    return boot_chip(wiring, config.panel, hints);
}

Clocks measure_clocks(BusLink& link, const Panel& panel, BootHints& hints)
{
    const std::uint32_t nominal_hz = nominal_mhz(panel, link.model()) * 1'000'000;
    const std::uint32_t hz = link.model().ft80x() && !hints.crystal ? trim_oscillator(link, nominal_hz, hints.trim)
                                                                    : find_system_hz(link, nominal_hz);
    // The noise of measuring must not make it seem another chip after a recovery.
    if (std::abs(static_cast<double>(hints.system_hz) / hz - 1) > 0.05) {
        hints.system_hz = hz;
    }
    link.settings().set(Reg::frequency, hints.system_hz);
    return clocks_for(panel, link.model(), hints.system_hz / 1e6);
}

// A reset leaves the handles' _H words as they were, which would distort the widgets' shading. The ROM fonts' handles
// are set too, so that text looks the same before and after they are first renewed.
std::vector<std::uint32_t> first_list(const ChipInfo& chip)
{
    std::vector<std::uint32_t> list{clear_all};
    for (std::uint32_t handle = 0; handle < handle_count; ++handle) {
        append_firmware_handle(list, chip, handle);
    }
    return list;
}

} // namespace

Chip::Chip(Wiring& wiring, const ChipConfig& config, BootHints& hints, BusLink::Pause pause)
    : wiring_(wiring), config_(config), bus_hz_(hints.bus_hz.value_or(config.wiring.speed_hz)),
      link_(*wiring.bus, boot_slowly(wiring, config, hints), std::move(pause)),
      clocks_(measure_clocks(link_, config.panel, hints)),
      info_{&link_.model(),
            config.panel.screen(),
            frame_period(config.panel, clocks_),
            config.panel.orientation().transpose,
            layer_line_clocks(config.panel, clocks_, link_.model()),
            line_stretch(config.panel, clocks_, link_.model())},
      flash_(link_, coprocessor_, hints.blob_hangs)
{
    check_fit(config.panel, link_.model());
    if (link_.model().ft80x() && config.wiring.lanes > 1) {
        throw HardwareError(fmt::format("the {} has no dual or quad SPI; set bus.lanes to 1", link_.model().name));
    }
    if (config.amplifier.gpio >= pin_count(link_.model())) {
        throw HardwareError(
            fmt::format("the {} has GPIO 0 and 1 only; change audio.amplifier_gpio", link_.model().name));
    }
    link_.settings().set({{Reg::pwm_duty, duty_register(0)}, {Reg::vol_pb, 0}, {Reg::vol_sound, 0}});
    switch_amplifier(false);
    write_pins(link_, config.panel.pins.outputs, config.panel.pins);
    read_rom_fonts();
    write_timings(link_, config.panel, clocks_);
    set_drive_strengths();
    if (!link_.model().ft80x()) {
        speed_up_bus(hints);
    }
    coprocessor_.start();
    set_up_coprocessor();
    info_.sums_memory = try_summing();
    touch_.start(coprocessor_);
    enable_interrupts(true);
    show_directly(first_list(info_));
    start_scan_out(link_, config.panel, clocks_);
    wait_for_swap();
    if (link_.model().ft80x()) {
        // Its system clock counts as enabled only with the pixel clock.
        speed_up_bus(hints);
        find_gradient_ramp();
    }
    if (config.panel.rotate_register() != 0) {
        show_directly(tags_.probe_list());
        wait_for_swap();
        tags_.learn_orientation();
    }
    // By now the firmware has brought the audio output up to its middle level.
    switch_amplifier(true);
    link_.settings().watch();
}

std::vector<std::string> Chip::caveats() const
{
    std::vector<std::string> all;
    const int nominal = nominal_mhz(config_.panel, link_.model());
    if (std::abs(clocks_.system_mhz / nominal - 1) > 0.1) {
        all.push_back(fmt::format("the chip's clock runs at {:.0f} MHz instead of {}, which eved allows for; check "
                                  "panel.crystal, and that the crystal is of 12 MHz",
                                  clocks_.system_mhz, nominal));
    }
    if (!config_.touch.patch.empty() && !TouchConfig::takes_patch(link_.model())) {
        all.push_back(fmt::format("touch.patch_file is not used, since the {} takes none", link_.model().name));
    }
    if (!wiring_.caveat.empty()) {
        all.push_back(wiring_.caveat);
    }
    return all;
}

void Chip::use_fast_bus()
{
    if (config_.wiring.lanes > 1) {
        link_.write(Reg::spi_width, config_.wiring.lanes / 2);
        wiring_.bus->set_lanes(config_.wiring.lanes);
    }
    wiring_.bus->set_clock(bus_hz_);
}

void Chip::set_bus_clock(std::uint32_t hz)
{
    if (std::exchange(bus_hz_, hz) != hz) {
        wiring_.bus->set_clock(hz);
    }
}

// For host commands, which the chip hears on one lane only.
void Chip::use_slow_bus()
{
    if (wiring_.bus->lanes() > 1) {
        link_.write(Reg::spi_width, 0);
        wiring_.bus->set_lanes(1);
    }
    wiring_.bus->set_clock(std::min(bus_hz_, waking_bus_hz));
}

void Chip::read_rom_fonts()
{
    const Model& model = link_.model();
    std::uint32_t& address = info_.rom_fonts_address;
    link_.read_surely(model.rom_font_root(), writable_bytes_of(address));
    info_.rom_fonts.resize(model.last_rom_font - first_rom_font + 1);
    if (address < model.rom_start() || address > model.rom_font_root() - contents_of(info_.rom_fonts).size()) {
        throw HardwareError(
            fmt::format("the ROM's font pointer reads {:#x}; check MISO, or lower bus.speed_hz", address));
    }
    for (std::uint32_t at = address; FontMetrics & font : info_.rom_fonts) {
        link_.read_surely(std::exchange(at, at + sizeof font), writable_bytes_of(font));
    }
}

void Chip::speed_up_bus(BootHints& hints)
{
    use_fast_bus();
    const std::uint32_t hz = bus_hz_;
    const auto echoes = hints.clean_hz == hz ? echoes_noise : echoes_noise_at_top_speed;
    if ((hz > waking_bus_hz || config_.wiring.lanes > 1) && !echoes(*wiring_.bus, link_.model())) {
        link_.count_error(ErrorPlace::bus);
        throw HardwareError(fmt::format("the {} answers, but data is garbled at {} Hz; lower bus.speed_hz, or "
                                        "use shorter wires with a ground beside the clock",
                                        link_.model().name, hz));
    }
    hints.clean_hz = hz;
    // Sound leaves the rest a third of the bus. No clip is refused for a rate that was measured at a slow moment.
    const double bytes_a_second = 1 / (link_.seconds_per_byte() * wiring_.bus->rate().share());
    info_.max_sample_rate = static_cast<std::uint32_t>(
        std::clamp<long>(std::lround(bytes_a_second) * 2 / 3, wire::lowest_rate, wire::highest_rate));
}

// The vendor's emulator of the FT800 gives zero for any CMD_MEMCRC, so a chip might.
bool Chip::try_summing()
{
    const ByteView text = contents_of(std::string_view("12345678"));
    std::vector<std::uint32_t> words{opcode(Command::memwrite), 0, 8};
    append_words(words, text);
    words.insert(words.end(), {opcode(Command::memcrc), 0, 8, 0});
    for (int tries = 0; tries < 3; ++tries) {
        if (coprocessor_.ask(words) == crc_of(text)) {
            return true;
        }
    }
    return false;
}

// What a coprocessor reset loses.
void Chip::set_up_coprocessor()
{
    if (link_.model().generation == Generation::eve4) {
        coprocessor_.send(std::array{opcode(Command::apilevel), 2U});
    }
    flash_.start();
    if (config_.panel.hsf_width != 0) {
        coprocessor_.send(std::array{opcode(Command::hsf), static_cast<std::uint32_t>(config_.panel.hsize)});
        coprocessor_.wait_idle();
    }
}

void Chip::enable_interrupts(bool enabled)
{
    if (wiring_.interrupt) {
        std::uint8_t flags = 0;
        link_.settings().set({{Reg::int_mask, enabled ? irq::swap | touch_.interrupts() : 0}, {Reg::int_en, 1}});
        link_.exchange().read(Reg::int_flags, flags).run();
    }
}

void Chip::interrupt_at_swaps(bool wanted)
{
    const std::uint32_t mask = (wanted ? irq::swap : 0) | touch_.interrupts();
    if (wiring_.interrupt && link_.settings().value(Reg::int_mask) != mask) {
        link_.settings().set(Reg::int_mask, mask);
    }
}

void Chip::play(std::uint32_t sound)
{
    link_.exchange().write(Reg::sound, sound).write(Reg::play, 1).run();
    link_.wait_until([&] { return link_.read(Reg::play) == 0; });
}

void Chip::switch_amplifier(bool on)
{
    if (const auto& [gpio, active_low] = config_.amplifier; gpio) {
        const std::uint32_t pin = 1U << *gpio;
        write_pins(link_, pin, {pin, on != active_low ? pin : 0});
    }
}

void Chip::find_gradient_ramp()
{
    coprocessor_.send(
        std::to_array<std::uint32_t>({opcode(Command::dlstart), opcode(Command::gradient), 0, 0, 100, 0}));
    coprocessor_.wait_idle();
    std::array<std::uint32_t, 16> words{};
    link_.read_surely(link_.model().ram_dl(), writable_bytes_of(words));
    if (const auto* source = std::ranges::find(words, Op::bitmap_source, op_of); source != words.end()) {
        info_.gradient_ramp = dl::BitmapSource::from(*source).addr;
    }
}

void Chip::set_drive_strengths()
{
    const std::uint32_t data_strength = config_.wiring.drive_strength.value_or(1) - 1;
    write_control_bits(link_, levels_register(link_.model()), 0x1c,
                       (config_.panel.strong_drive ? 0x10U : 0) | data_strength << 2U);
}

void Chip::show_directly(std::vector<std::uint32_t> list)
{
    list.push_back(dl::Display{}.word());
    link_.exchange().write(link_.model().ram_dl(), contents_of(list)).write(Reg::dlswap, swap_after_frame).run();
}

void Chip::wait_for_swap()
{
    if (!link_.wait_until([&] { return poll({.swap = true}).swapped; })) {
        throw HardwareError("the chip does not scan out; check the panel's timings and panel.crystal");
    }
}

Chip::Reading Chip::poll(Questions ask)
{
    Exchange exchange = link_.exchange();
    std::uint8_t flags = 0;
    if (wiring_.interrupt && (ask.touch || ask.interrupt)) {
        exchange.read(Reg::int_flags, flags);
    }
    std::uint8_t id = 0;
    std::uint8_t pclk = 0;
    if (ask.health) {
        exchange.read(Reg::id, id).read(Reg::pclk, pclk);
    }
    if (ask.settings) {
        link_.settings().ask(exchange);
    }
    std::uint32_t underruns = 0;
    const bool asks_underruns = ask.health && link_.model().has(Reg::underrun);
    if (asks_underruns) {
        exchange.read(Reg::underrun, underruns);
    }
    std::uint16_t read_pointer = 0;
    if (ask.swap || ask.health) {
        exchange.read(Reg::cmd_read, read_pointer);
    }
    std::uint8_t swap = 0;
    if (ask.swap) {
        exchange.read(Reg::dlswap, swap);
    }
    Reading reading{};
    const bool was_touched = touch_.is_touched();
    if (!ask.touch) {
        exchange.run();
    }
    if (ask.touch || (flags & touch_.interrupts()) != 0) {
        reading.touch = touch_.read(exchange);
        reading.grazed = touch_.is_grazed() || (flags & touch_.interrupts() & irq::touch) != 0;
    }
    if (ask.settings || (ask.health && (id != running_id || pclk != clocks_.pclk))) {
        mend_settings(ask.settings && id == running_id);
    }
    // The datasheet gives the counter no reset value.
    if (asks_underruns && underruns != underruns_) {
        // It may be counting, so no two readings need agree. But it never goes back.
        const std::uint32_t before = underruns_.value_or(underruns);
        reading.underruns = std::min(underruns - before, link_.read(Reg::underrun) - before);
        underruns_ = before + reading.underruns;
    }
    // A bus with no chip on it reads as fingers in a corner, or as all of them lifting.
    if (reading.touch && (was_touched || touch_.is_touched())) {
        require_answer();
    }
    if (ask.swap || ask.health) {
        const bool is_same_reading = coprocessor_.note_read_pointer(read_pointer);
        reading.progressed = std::exchange(polled_moves_, coprocessor_.moves()) != coprocessor_.moves();
        reading.drained = coprocessor_.is_list_done();
        // REG_DLSWAP is also 0 before the list asks for its swap, so it counts only if read after the pointer.
        if (ask.swap && reading.drained && !is_same_reading) {
            swap = static_cast<std::uint8_t>(link_.read(Reg::dlswap));
        }
    }
    reading.swapped = ask.swap && reading.drained && (swap & 3U) == 0;
    return reading;
}

void Chip::mend_settings(bool has_readings)
{
    if (!has_readings) {
        require_answer();
        Exchange exchange = link_.exchange();
        link_.settings().ask(exchange);
        exchange.run();
    }
    // A reset changes many more than a discharge or a spoilt write does, and loses all else too.
    constexpr std::size_t most_spoilt = 8;
    const std::vector<SettingsRegisters::Setting> spoilt = link_.settings().spoilt();
    const bool has_reset =
        std::ranges::count(spoilt, Reg::pclk, &SettingsRegisters::Setting::reg) > 0 && spoilt.size() > 3;
    if (has_reset || spoilt.size() > most_spoilt) {
        throw HardwareError("the chip has reset itself; check its power supply");
    }
    link_.settings().set(spoilt);
    std::ranges::for_each(spoilt, [&](const auto& /*setting*/) { link_.count_error(ErrorPlace::chip); });
}

void Chip::require_answer()
{
    if (link_.read(Reg::id) % 256 != running_id && link_.read_surely(Reg::id) % 256 != running_id) {
        throw HardwareError("the chip has reset itself or stopped answering; check its power supply and cable");
    }
}

bool Chip::were_commands_spoilt()
{
    require_answer();
    return coprocessor_.ring().has_bit_errors(static_cast<std::uint32_t>(32 * link_.piece_bytes()));
}

void Chip::recover_coprocessor()
{
    coprocessor_.reset();
    set_up_coprocessor();
    // There the same reset reaches the touch engine.
    if (link_.model().ft80x()) {
        touch_.start(coprocessor_);
    }
    if (link_.model().generation >= Generation::eve3 &&
        link_.read_surely(Reg::hsize) == static_cast<std::uint32_t>(config_.panel.size().width)) {
        // Some faults stop the pixel clock.
        link_.settings().set(Reg::pclk, clocks_.pclk);
    }
    poll({.health = true, .settings = true});
}

std::uint32_t Chip::duty_register(std::uint32_t duty) const
{
    return config_.panel.backlight_inverted ? full_backlight_duty - duty : duty;
}

void Chip::set_backlight(std::uint32_t duty)
{
    if (duty != duty_) {
        link_.settings().set(Reg::pwm_duty, duty_register(duty));
        duty_ = duty;
    }
}

Bytes Chip::screenshot()
{
    // A panel without its signal fades to white, so it stays dark meanwhile.
    const std::uint32_t duty = duty_;
    set_backlight(0);
    if (!link_.model().ft80x()) {
        link_.write(Reg::pclk, 0);
    }
    Bytes rgb = read_screen(link_, config_.panel);
    link_.write(Reg::pclk, clocks_.pclk);
    link_.pause(2 * info_.frame_period);
    set_backlight(duty);
    return rgb;
}

void Chip::stop()
{
    set_backlight(0);
    stop_scan_out(link_, config_.panel, info_.frame_period);
    switch_amplifier(false);
    // Brings the audio output down gently; stopping its clock, or a reset, would pop.
    play(mute_sound);
}

void Chip::suspend(HostCommand how)
{
    stop();
    // So that only a finger pulls INT_N from now on.
    enable_interrupts(false);
    use_slow_bus();
    if (wiring_.interrupt) {
        wiring_.interrupt->fired();
    }
    send_host_command(*wiring_.bus, how);
}

void Chip::resume()
{
    send_host_command(*wiring_.bus, HostCommand::active);
    std::this_thread::sleep_for(wake_time + 5ms);
    if (link_.read_surely(Reg::hsize) != static_cast<std::uint32_t>(config_.panel.size().width) ||
        link_.read_surely(Reg::pwm_duty) != duty_register(0)) {
        throw HardwareError("the chip lost its settings while it slept; check its power supply and cable");
    }
    enable_interrupts(true);
    play(unmute_sound);
    switch_amplifier(true);
    start_scan_out(link_, config_.panel, clocks_);
    use_fast_bus();
}

void Chip::power_down()
{
    // In POWERDOWN the backlight's pin is pulled low.
    if (config_.panel.backlight_inverted) {
        suspend(HostCommand::sleep);
        return;
    }
    // Only PD_N wakes an FT80x from PWRDOWN.
    suspend(link_.model().ft80x() && !wiring_.power_down ? HostCommand::sleep : HostCommand::power_down);
    if (wiring_.power_down) {
        wiring_.power_down->set(false);
    }
}

} // namespace eve
