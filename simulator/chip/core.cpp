#include "simulator/chip/core.hpp"

namespace eve::sim {
namespace {

struct Width {
    Reg reg;
    unsigned ft80x;
    unsigned later;
};

// Of the writable registers narrower than 32 bits.
constexpr std::array<Width, 60> widths{{
    {Reg::frequency, 27, 28},      {Reg::rendermode, 1, 1},
    {Reg::snapy, 9, 11},           {Reg::snapshot, 1, 1},
    {Reg::snapformat, 0, 6},       {Reg::cpureset, 1, 3},
    {Reg::hcycle, 10, 12},         {Reg::hoffset, 10, 12},
    {Reg::hsize, 10, 12},          {Reg::hsync0, 10, 12},
    {Reg::hsync1, 10, 12},         {Reg::vcycle, 10, 12},
    {Reg::voffset, 10, 12},        {Reg::vsize, 10, 12},
    {Reg::vsync0, 10, 10},         {Reg::vsync1, 10, 10},
    {Reg::dlswap, 2, 2},           {Reg::rotate, 1, 3},
    {Reg::outbits, 9, 9},          {Reg::dither, 1, 1},
    {Reg::swizzle, 4, 4},          {Reg::cspread, 1, 1},
    {Reg::pclk_pol, 1, 1},         {Reg::pclk, 8, 8},
    {Reg::tag_x, 9, 11},           {Reg::tag_y, 9, 11},
    {Reg::vol_pb, 8, 8},           {Reg::vol_sound, 8, 8},
    {Reg::sound, 16, 16},          {Reg::play, 1, 1},
    {Reg::gpio_dir, 8, 8},         {Reg::gpio, 8, 8},
    {Reg::gpiox_dir, 0, 16},       {Reg::gpiox, 0, 16},
    {Reg::int_en, 1, 1},           {Reg::int_mask, 8, 9},
    {Reg::playback_start, 20, 20}, {Reg::playback_length, 20, 20},
    {Reg::playback_freq, 16, 16},  {Reg::playback_format, 2, 2},
    {Reg::playback_loop, 1, 1},    {Reg::playback_play, 1, 1},
    {Reg::pwm_hz, 14, 14},         {Reg::pwm_duty, 8, 8},
    {Reg::cmd_read, 12, 12},       {Reg::cmd_write, 12, 12},
    {Reg::cmd_dl, 13, 13},         {Reg::touch_mode, 2, 2},
    {Reg::touch_adc_mode, 1, 1},   {Reg::touch_charge, 16, 16},
    {Reg::touch_settle, 4, 4},     {Reg::touch_oversample, 4, 4},
    {Reg::touch_rzthresh, 16, 16}, {Reg::touch_config, 0, 16},
    {Reg::bist_en, 1, 1},          {Reg::trim, 5, 5},
    {Reg::spi_width, 0, 3},        {Reg::adaptive_framerate, 0, 1},
    {Reg::playback_pause, 0, 1},   {Reg::pclk_2x, 0, 1},
}};

constexpr std::array<std::pair<Reg, std::uint32_t>, 30> common_reset_values{{
    {Reg::snapformat, 0x20},
    {Reg::tap_mask, 0xffffffff},
    {Reg::hcycle, 548},
    {Reg::hoffset, 43},
    {Reg::hsize, 480},
    {Reg::hsync1, 41},
    {Reg::vcycle, 292},
    {Reg::voffset, 12},
    {Reg::vsize, 272},
    {Reg::vsync1, 10},
    {Reg::dither, 1},
    {Reg::cspread, 1},
    {Reg::vol_pb, 255},
    {Reg::vol_sound, 255},
    {Reg::gpio_dir, 0x80},
    {Reg::gpiox_dir, 0x8000},
    {Reg::int_mask, 0xff},
    {Reg::playback_freq, 8000},
    {Reg::pwm_hz, 250},
    {Reg::pwm_duty, 128},
    {Reg::touch_mode, 3},
    {Reg::touch_adc_mode, 1},
    {Reg::touch_settle, 3},
    {Reg::touch_oversample, 7},
    {Reg::touch_rzthresh, 0xffff},
    {Reg::touch_transform_a, 0x10000},
    {Reg::touch_transform_e, 0x10000},
    {Reg::adaptive_framerate, 1},
    {Reg::pclk_freq, 0x8a1},
    {Reg::play_control, 1},
}};

} // namespace

std::uint32_t register_bytes(Reg reg)
{
    switch (reg) {
    case Reg::play_control:
        return 1;
    case Reg::copro_patch_ptr:
        return 2;
    case Reg::busybits:
        return 8;
    case Reg::datestamp:
        return 16;
    default:
        return 4;
    }
}

std::uint32_t register_mask(const Model& model, Reg reg)
{
    const auto* width = std::ranges::find(widths, reg, &Width::reg);
    return width == widths.end() ? ~0U : (1U << (model.ft80x() ? width->ft80x : width->later)) - 1;
}

std::uint32_t Core::get(Reg reg) const
{
    return model.has(reg) ? load<std::uint32_t>(memory.view(model.address(reg), register_bytes(reg))) : 0;
}

void Core::set(Reg reg, std::uint32_t value)
{
    if (model.has(reg)) {
        memory.store(model.address(reg), bytes_of(value).first(std::min(register_bytes(reg), 4U)));
    }
}

void Core::reset_registers()
{
    for (const auto& [reg, value] : common_reset_values) {
        set(reg, value);
    }
    set(Reg::frequency, model.ft80x() ? 48'000'000 : 60'000'000);
    set(Reg::outbits, model.ft80x() ? 0x1b6 : 0);
    set(Reg::touch_charge, model.generation < Generation::eve3 ? 6000 : 9000);
    set(Reg::touch_config, model.capacitive ? 0x0381 : 0x8381);
}

const RegisterSpec* Core::register_at(std::uint32_t address) const
{
    const auto* found = std::ranges::find_if(register_specs, [&](const RegisterSpec& spec) {
        return model.has(spec.id) && address - model.address(spec.id) < register_bytes(spec.id);
    });
    return found == register_specs.end() ? nullptr : found;
}

} // namespace eve::sim
