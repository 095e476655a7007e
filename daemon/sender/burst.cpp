#include "daemon/sender/burst.hpp"

#include "daemon/private_chip/state/widget.hpp"
#include "protocol/eve/list_words.hpp"

namespace eve {

std::uint64_t resolved(const WidgetSetting& setting, std::span<const BlockRef> blocks)
{
    const Block* block = setting.range ? blocks[*setting.range].get() : nullptr;
    return block ? block->version << 32U | (block->address + setting.value) : setting.value;
}

Burst::Burst(Port& port, const ChipInfo& chip) : port_(port), model_(*chip.model)
{
    const WidgetColors colors;
    settings_ = {{{Command::fgcolor, 0}, colors.foreground},
                 {{Command::bgcolor, 0}, colors.background},
                 {{Command::gradcolor, 0}, colors.highlight}};
    for (std::uint32_t handle = first_rom_font; handle < handle_count; ++handle) {
        settings_[{Command::setfont, handle}] = chip.rom_font_address(handle);
    }
}

void Burst::require(const WidgetSetting& setting, std::span<const BlockRef> blocks)
{
    const std::uint64_t value = resolved(setting, blocks);
    const auto [known, is_new] = settings_.try_emplace({setting.command, setting.handle}, value);
    if (!is_new && std::exchange(known->second, value) == value) {
        return;
    }
    words_.push_back(opcode(setting.command));
    if (setting.command == Command::setfont) {
        words_.push_back(setting.handle);
    }
    words_.push_back(static_cast<std::uint32_t>(value));
}

void Burst::reset_settings()
{
    add({opcode(Command::stop)});
    if (!model_.ft80x()) {
        add({opcode(Command::setbase), 10, opcode(Command::setscratch), widgets_handle});
    }
    // An FT80x takes no CMD_SETFONT for a ROM font's handle.
    std::erase_if(settings_, [&](const auto& known) { return !model_.ft80x() || known.first.second < first_rom_font; });
}

void Burst::ask_list_size()
{
    add({opcode(Command::regread), model_.address(Reg::cmd_dl), 0});
    answers_.push_back(words_.size() - 1);
}

std::vector<std::uint32_t> Burst::run()
{
    return port_.ask(std::exchange(words_, {}), std::exchange(answers_, {}));
}

std::vector<BlockRef> Burst::send_list()
{
    port_.show(std::exchange(words_, {}));
    return std::exchange(blocks_, {});
}

} // namespace eve
