#include "daemon/private_chip/interpret/chip_state.hpp"

#include "daemon/private_chip/linker/linker.hpp"

namespace eve {

CoprocessorState::CoprocessorState()
{
    for (std::uint32_t font = first_rom_font; font < handle_count; ++font) {
        fonts.at(font) = FontSource::rom(font);
    }
}

ChipState::ChipState(const ChipInfo& chip) : placement{{0, 0, chip.screen.width, chip.screen.height}}, space(chip)
{
    space.layer_size = chip.screen;
    for (std::uint32_t font = first_rom_font; font < handle_count; ++font) {
        handles.at(font) = rom_font_handle(chip.rom_font(font), *chip.model);
    }
}

void ChipState::link_frame(std::uint32_t& position)
{
    seal();
    frame = std::make_shared<const Frame>(link({space, placement, *shown_list}, handles, position));
}

void ChipState::refresh_frame()
{
    if (!shown_list) {
        return;
    }
    const std::shared_ptr<const Frame> before = frame;
    std::uint32_t position = 0;
    link_frame(position);
    if (*frame == *before) {
        frame = before;
    }
}

void ChipState::seal()
{
    for (Memory* memory : {&space.ram, &space.palette, &space.list}) {
        memory->seal();
    }
}

} // namespace eve
