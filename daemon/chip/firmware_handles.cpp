#include "daemon/chip/firmware_handles.hpp"

#include "protocol/eve/bitmap.hpp"
#include "protocol/eve/list_words.hpp"

namespace eve {

void append_firmware_handle(std::vector<std::uint32_t>& words, const ChipInfo& chip, std::uint32_t handle)
{
    const bool is_font = handle >= first_rom_font;
    const Handle settings = is_font ? rom_font_handle(chip.rom_font(handle), *chip.model) : Handle();
    words.push_back(dl::BitmapHandle{handle}.word());
    if (is_font) {
        words.insert(words.end(), {settings.source, settings.layout, settings.size});
    }
    if (!chip.model->ft80x()) {
        words.insert(words.end(), {settings.layout_h, settings.size_h});
    }
    if (settings.has_ext_format()) {
        words.insert(words.end(), {settings.ext_format, settings.swizzle});
    }
}

} // namespace eve
