#include "daemon/chip/settings_registers.hpp"

#include "daemon/chip/spare_pins.hpp"

namespace eve {
namespace {

// Left out are those that the firmware changes, and those that make no difference to eved.
std::vector<Reg> watched_registers(const Model& model)
{
    using enum Reg;
    std::vector<Reg> regs{frequency, rendermode, cpureset, bist_en, trim, int_en, int_mask, pwm_hz, pwm_duty};
    const auto add = [&](std::initializer_list<Reg> more) { regs.insert(regs.end(), more); };
    add({hcycle, hoffset, hsize, hsync0, hsync1, vcycle, voffset, vsize, vsync0, vsync1});
    add({rotate, outbits, dither, swizzle, cspread, pclk_pol, pclk});
    add({adaptive_framerate, ah_hcycle_max, pclk_freq, pclk_2x, directions_register(model), levels_register(model)});
    add({vol_pb, vol_sound, playback_start, playback_length, playback_freq, playback_format, playback_loop});
    add({playback_pause, touch_mode});
    if (model.capacitive) {
        add({ctouch_extended, touch_transform_a, touch_transform_b, touch_transform_c, touch_transform_d});
        add({touch_transform_e, touch_transform_f});
    } else {
        add({touch_adc_mode, touch_charge, touch_settle, touch_oversample, touch_rzthresh});
    }
    std::erase_if(regs, [&](Reg reg) { return !model.has(reg); });
    std::ranges::sort(regs, {}, [&](Reg reg) { return model.address(reg); });
    return regs;
}

} // namespace

// The datasheets do not give every register's width. So a reading that differs in the same way three times is taken
// for the chip's nature, since noise does not repeat itself.
void SettingsRegisters::set(std::vector<Setting> settings)
{
    constexpr int most_tries = 24;
    std::map<Reg, std::vector<std::uint32_t>> differences;
    for (int tries = 0; !settings.empty(); ++tries) {
        if (tries == most_tries) {
            throw HardwareError(
                "the chip's registers do not take their values; check the cable, or lower bus.speed_hz");
        }
        Exchange exchange = link_.exchange();
        for (const auto& [reg, wanted] : settings) {
            exchange.write(reg, wanted);
            expected_[reg] = {wanted};
        }
        std::map<Reg, std::uint32_t> readings;
        for (const Setting& setting : settings) {
            exchange.read(setting.reg, readings[setting.reg]);
        }
        exchange.run();
        std::erase_if(settings, [&](const Setting& setting) {
            const std::uint32_t wrong = wrong_bits(setting.reg, readings[setting.reg]);
            std::vector<std::uint32_t>& earlier = differences[setting.reg];
            if (wrong != 0 && std::ranges::count(earlier, wrong) < 2) {
                earlier.push_back(wrong);
                return false;
            }
            expected_[setting.reg].loose_bits = wrong;
            if (wrong == 0 && !earlier.empty()) {
                link_.count_error(ErrorPlace::bus);
            }
            return true;
        });
    }
}

std::uint32_t SettingsRegisters::value(Reg reg)
{
    if (!expected_.contains(reg)) {
        const std::uint32_t found = link_.read_surely(reg);
        expected_[reg] = {found};
    }
    return expected_[reg].value;
}

void SettingsRegisters::watch()
{
    const Model& model = link_.model();
    for (const Reg reg : watched_registers(model)) {
        value(reg);
        if (runs_.empty() || model.address(runs_.back().regs.back()) + 4 != model.address(reg)) {
            runs_.emplace_back();
        }
        runs_.back().regs.push_back(reg);
        runs_.back().readings.push_back(0);
    }
}

std::size_t SettingsRegisters::comparison_bytes() const
{
    std::size_t bytes = 0;
    for (const Run& run : runs_) {
        bytes += 4 + 4 * run.regs.size();
    }
    return bytes;
}

void SettingsRegisters::ask(Exchange& exchange)
{
    for (Run& run : runs_) {
        exchange.read(link_.model().address(run.regs.front()),
                      {reinterpret_cast<std::uint8_t*>(run.readings.data()), 4 * run.readings.size()});
    }
}

std::vector<SettingsRegisters::Setting> SettingsRegisters::spoilt()
{
    std::vector<Setting> all;
    for (const auto& [regs, readings] : runs_) {
        for (std::size_t index = 0; index < regs.size(); ++index) {
            const Reg reg = regs[index];
            if (wrong_bits(reg, readings[index]) == 0) {
                continue;
            }
            if (wrong_bits(reg, link_.read_surely(reg)) == 0) {
                link_.count_error(ErrorPlace::bus);
            } else {
                all.push_back({reg, value(reg)});
            }
        }
    }
    return all;
}

std::uint32_t SettingsRegisters::wrong_bits(Reg reg, std::uint32_t reading)
{
    const Model& model = link_.model();
    // A pin that is an input reads as whatever drives it.
    const std::uint32_t inputs =
        reg == levels_register(model) ? pin_mask(model) & ~value(directions_register(model)) : 0;
    return (reading ^ expected_[reg].value) & ~expected_[reg].loose_bits & ~inputs;
}

} // namespace eve
