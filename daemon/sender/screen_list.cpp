#include "daemon/sender/screen_list.hpp"

#include "daemon/chip/firmware_handles.hpp"
#include "protocol/eve/list_words.hpp"

namespace eve {
namespace {

struct ListRoom {
    bool take(std::uint32_t words, const Bytes& wanted_palette = {})
    {
        if (words > words_left || (!wanted_palette.empty() && palette != nullptr && *palette != wanted_palette)) {
            return false;
        }
        words_left -= words;
        palette = wanted_palette.empty() ? palette : &wanted_palette;
        return true;
    }

    std::uint32_t words_left = layer_list_words;
    const Bytes* palette = nullptr;
};

} // namespace

ScreenList::ScreenList(std::list<Slot>& slots)
{
    ListRoom room;
    for (Slot& slot : slots) {
        const bool fits = !slot.is_behind && room.take(slot.list.most_words(), slot.listed().palette);
        if (fits || (!slot.is_behind && room.take(static_cast<std::uint32_t>(slot.listed().sketch.size())))) {
            parts_.insert(parts_.begin(), {&slot, fits});
        }
    }
    palette_ = room.palette;
    words_left_ = room.words_left;
}

std::optional<std::uint32_t> ScreenList::words_of_all(const std::list<Slot>& slots)
{
    ListRoom room;
    const auto fits = [&](const Slot& slot) { return room.take(slot.list.most_words(), slot.listed().palette); };
    return std::ranges::all_of(slots, fits) ? std::optional(layer_list_words - room.words_left) : std::nullopt;
}

bool ScreenList::has_whole(const Slot& slot) const
{
    return std::ranges::any_of(parts_, [&](const Part& part) { return part.slot == &slot && part.is_whole; });
}

std::vector<std::uint32_t> ScreenList::handle_repairs(const ChipInfo& chip, std::uint32_t& next_handle) const
{
    std::uint32_t handles = 0;
    for (const Part& part : parts_) {
        handles |= part.slot->listed().firmware_handles;
    }
    // The planner leaves a twentieth of a line free.
    const std::size_t room = std::min(words_left_, chip.line_clocks / 20);
    std::vector<std::uint32_t> words;
    for (std::uint32_t turn = 0; turn < handle_count; ++turn, next_handle = (next_handle + 1) % handle_count) {
        const std::size_t before = words.size();
        if ((handles >> next_handle & 1U) != 0) {
            append_firmware_handle(words, chip, next_handle);
        }
        if (words.size() >= room) {
            words.resize(before);
            break;
        }
    }
    if (!words.empty()) {
        words.push_back(dl::BitmapHandle{}.word());
    }
    return words;
}

void ScreenList::write(Burst& burst, std::span<const std::uint32_t> first_words, bool uses_kept_lists) const
{
    burst.add({opcode(Command::dlstart), clear_all});
    burst.add(first_words);
    for (const auto& [slot, is_whole] : parts_) {
        if (!is_whole) {
            burst.add(slot->listed().sketch);
        } else if (uses_kept_lists) {
            slot->list.write(burst);
        } else {
            slot->list.write_whole(burst);
        }
    }
    burst.add({dl::Display{}.word(), opcode(Command::swap)});
}

ScreenList::Description ScreenList::describe(Burst& burst) const
{
    Description screen{{clear_all}};
    for (const auto& [slot, is_whole] : parts_) {
        const std::vector<std::uint32_t> words = is_whole ? slot->list.expanded(burst) : slot->listed().sketch;
        screen.words.insert(screen.words.end(), words.begin(), words.end());
        const Drawing& drawing = slot->list.drawing();
        for (std::size_t index = 0; is_whole && index < drawing.blocks.size(); ++index) {
            const MemoryRange& range = drawing.frame->ranges[index];
            screen.memory.emplace_back(drawing.blocks[index]->address_of(range), range.read({0, range.size()}));
        }
    }
    screen.words.push_back(dl::Display{}.word());
    if (palette_) {
        screen.memory.emplace_back(ram_pal, *palette_);
    }
    return screen;
}

} // namespace eve
