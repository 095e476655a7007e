#include "simulator/chip/memory.hpp"

namespace eve::sim {
namespace {

std::vector<Region> memory_map(const Model& model)
{
    std::vector<Region> map{
        {Area::graphics, 0, model.ram_bytes},
        {Area::rom, model.rom_start(), model.rom_font_root() + 4 - model.rom_start()},
        {Area::list, model.ram_dl(), list_bytes},
        {Area::registers, model.address(Reg::id), model.ft80x() ? 0x180U : 0x1000U},
        {Area::fifo, model.ram_cmd(), fifo_bytes},
        {Area::firmware, model.address(Reg::tracker), model.ft80x() ? 4U : 0x1000U},
        {Area::screenshot, model.ram_screenshot(), 4U * model.max_screen_size()},
    };
    if (model.ft80x()) {
        map.push_back({Area::palette, ram_pal, ram_pal_bytes});
    } else {
        map.push_back({Area::firmware, 0x30b000, 0x800}); // the touch engine's program
        if (model.ram_bytes <= chip_id_address) {
            map.push_back({Area::rom, chip_id_address, 4});
        }
    }
    std::ranges::sort(map, {}, &Region::start);
    return map;
}

} // namespace

RomLayout RomLayout::of(const Model& model)
{
    if (model.ft80x()) {
        return {0x0c173c, 0x0c025a, 0x0c0273};
    }
    return model.generation == Generation::eve2 ? RomLayout{0x201ee0, 0x20004c, 0x200065}
                                                : RomLayout{0x20b834, 0x20004c, 0x200068};
}

Memory::Memory(const Model& model)
    : regions_(memory_map(model)), rom_(region_at(model.rom_start())), bytes_(address_space)
{
    build_rom(model);
}

void Memory::build_rom(const Model& model)
{
    const RomLayout rom = RomLayout::of(model);
    store(model.rom_font_root(), bytes_of(rom.metrics));
    for (const RomFont& font : rom_fonts(model)) {
        FontMetrics metrics{{},          static_cast<std::uint32_t>(font.format), font.stride, font.width, font.height,
                            font.address};
        for (std::uint32_t code = 0; code < metrics.advances.size(); ++code) {
            metrics.advances[code] = font.advance(code);
        }
        store(rom.metrics_of(font.number), bytes_of(metrics));
        for (std::uint32_t code = font.first_stored(); code < 128; ++code) {
            undrawn_[font.address + (code + 1) * font.cell_bytes()] = {&font, code};
        }
    }
    for (std::uint32_t row = 0; row < RomLayout::button_ramp_rows; ++row) {
        bytes_[rom.button_ramp + row] = static_cast<std::uint8_t>(2 * (RomLayout::button_ramp_rows - row));
    }
    // A rising ramp between flat ends, and as a second cell the falling one that CMD_GRADIENTA needs.
    for (std::uint32_t x = 0; x < RomLayout::gradient_ramp_width; ++x) {
        const auto level = static_cast<std::uint8_t>(std::clamp(x, 128U, 383U) - 128);
        bytes_[rom.gradient_ramp + x] = level;
        bytes_[rom.gradient_ramp + RomLayout::gradient_ramp_width + x] = 255 - level;
    }
}

Region Memory::region_at(std::uint32_t address) const
{
    for (const Region& region : regions_) {
        if (address < region.end()) {
            return address >= region.start ? region : Region{Area::reserved, address, region.start - address};
        }
    }
    return {Area::reserved, address, address_space};
}

ByteView Memory::view(std::uint32_t address, std::size_t size) const
{
    address = std::min(address, address_space);
    size = std::min<std::size_t>(size, address_space - address);
    if (address < rom_.end() && rom_.start < address + size) {
        draw_glyphs_in(address, size);
    }
    return ByteView(bytes_).subspan(address, size);
}

void Memory::draw_glyphs_in(std::uint32_t address, std::size_t size) const
{
    auto glyph = undrawn_.upper_bound(address);
    while (glyph != undrawn_.end() && glyph->first - glyph->second.font->cell_bytes() < address + size) {
        const Bytes cell = draw_glyph(*glyph->second.font, glyph->second.code);
        std::ranges::copy_backward(cell, bytes_.begin() + glyph->first);
        glyph = undrawn_.erase(glyph);
    }
}

void Memory::store(std::uint32_t address, ByteView data)
{
    if (address < address_space) {
        std::copy_n(data.begin(), std::min<std::size_t>(data.size(), address_space - address),
                    bytes_.begin() + address);
    }
}

void Memory::wipe(bool graphics_too)
{
    for (const Region& region : regions_) {
        if (region.area != Area::rom && (graphics_too || region.area != Area::graphics)) {
            std::fill_n(bytes_.begin() + region.start, region.size, 0);
        }
    }
}

} // namespace eve::sim
