// Commands that write the display list.
#include "daemon/private_chip/interpret/interpreter.hpp"

#include "daemon/private_chip/interpret/text_format.hpp"
#include "daemon/private_chip/state/font.hpp"
#include "daemon/private_chip/state/widget_layout.hpp"
#include "protocol/eve/streams/framing.hpp"

namespace eve {

bool Interpreter::run_list_command(Command command)
{
    switch (command) {
    case Command::dlstart:
        space_.start_list();
        return true;
    case Command::swap:
        swap();
        return true;
    case Command::append: {
        const auto [address, count] = arguments<cmd::Append>();
        if (count % 4 != 0) {
            refuse("a length of {} is not a whole number of words", count);
        }
        add_to_list(read(address, count), checks_arguments());
        return true;
    }
    case Command::number: {
        const auto number = arguments<cmd::Number>();
        const cmd::Text text{number.x, number.y, number.font,
                             static_cast<std::uint16_t>(number.options & (opt::center | opt::rightx))};
        Widget widget{find_command(static_cast<std::uint32_t>(Command::text)),
                      load<decltype(Widget::arguments)>(bytes_of(text))};
        widget.text = format_number(number.n, number.options, coprocessor_.number_base);
        add_widget(std::move(widget));
        return true;
    }
    case Command::setbitmap: {
        const auto bitmap = arguments<cmd::Setbitmap>();
        add_words(Bitmap::packed(bitmap.source, static_cast<Format>(bitmap.format), bitmap.w, bitmap.h).words(model_));
        return true;
    }
    case Command::setfont2: {
        const auto [font, address, first_character] = arguments<cmd::Setfont2>();
        set_ram_font(font, address);
        add_word(dl::BitmapHandle{font}.word());
        add_words(Font(space_, coprocessor_.fonts.at(font)).handle_words(first_character));
        return true;
    }
    case Command::romfont:
        set_rom_font(arguments<cmd::Romfont>().font, arguments<cmd::Romfont>().romslot);
        return true;
    case Command::resetfonts:
        add_word(dl::SaveContext{}.word());
        for (std::uint32_t font = first_rom_font; font < handle_count; ++font) {
            set_rom_font(font, font);
        }
        add_word(dl::RestoreContext{}.word());
        return true;
    default:
        return false;
    }
}

void Interpreter::add_word(std::uint32_t word)
{
    add_to_list(bytes_of(word));
}

void Interpreter::add_words(std::span<const std::uint32_t> words)
{
    add_to_list(contents_of(words));
}

void Interpreter::add_to_list(ByteView words, bool overflow_faults)
{
    if (words.size() > list_bytes - space_.list_position) {
        refuse_as_chip(
            overflow_faults,
            fmt::format("the display list grows to {} words, and the chip holds {}; draw less, or check that "
                        "each frame starts with CMD_DLSTART",
                        (space_.list_position + words.size()) / 4, list_words),
            wire::Error::limit);
    }
    charge(words.size());
    const std::uint32_t first = space_.list_position / 4;
    space_.add_to_list(words);
    std::fill_n(origins_.begin() + first, words.size() / 4, offset_);
}

std::string Interpreter::take_text(const CommandSpec& spec)
{
    std::string text(payload_.text().substr(0, max_text_bytes + 1));
    if (is_formatted(model_, spec, arguments_) && text.size() <= max_text_bytes) {
        charge(max_text_bytes * std::ranges::count(text, '%'));
        text = format_text(text, payload_, space_.ram);
    }
    if (text.size() > max_text_bytes) {
        refuse(wire::Error::limit, "the text is longer than {} bytes, so no display list holds it", max_text_bytes);
    }
    return text;
}

void Interpreter::add_widget(Widget widget)
{
    widget.colors = coprocessor_.colors;
    widget.fill_width = coprocessor_.fill_width;
    if (widget.has_text()) {
        widget.font =
            coprocessor_.fonts.at(checked_handle(widget.arguments.at(widget.font_index()), checks_arguments()));
    }
    if (!widget.sanitize(model_)) {
        return;
    }
    Widget as_sent = widget;
    FontMetrics metrics{};
    if (widget.has_text()) {
        const Font font(space_, widget.font);
        metrics = font.encode_alone(as_sent);
        state_.lacked_character |= !font.is_extended() && !std::ranges::equal(widget.text, as_sent.text);
        if (!widget.font.in_rom()) {
            charge(font.metrics_bytes() / 16);
            widget.font.version = space_.keep_font(widget.font.value, font.metrics_bytes());
        }
    }
    const std::uint32_t words = lay_out(as_sent, metrics, model_).words;
    charge(work::per_list_word + work::per_command * words);
    add_words(widget.store(words));
}

std::uint32_t Interpreter::checked_handle(std::uint32_t font, bool chip_faults)
{
    if (font >= handle_count) {
        refuse_as_chip(chip_faults,
                       fmt::format("font {} is above 31; reach ROM fonts 32 to 34 through CMD_ROMFONT", font));
    }
    return font;
}

void Interpreter::set_ram_font(std::uint32_t font, std::uint32_t address)
{
    const std::uint32_t in_rom = address - chip_.rom_fonts_address;
    FontSource source{address};
    if (in_rom < contents_of(chip_.rom_fonts).size() && in_rom % sizeof(FontMetrics) == 0) {
        source = FontSource::rom(first_rom_font + in_rom / static_cast<std::uint32_t>(sizeof(FontMetrics)));
    } else {
        room_from(address);
    }
    coprocessor_.fonts.at(checked_handle(font, true)) = source;
}

void Interpreter::set_rom_font(std::uint32_t font, std::uint32_t number)
{
    if (number < first_rom_font || number > model_.last_rom_font) {
        refuse("the {} has ROM fonts {} to {}, not {}", model_.name, first_rom_font, model_.last_rom_font, number);
    }
    coprocessor_.fonts.at(checked_handle(font, checks_arguments())) = FontSource::rom(number);
    add_word(dl::BitmapHandle{font}.word());
    add_words(rom_font_words(chip_.rom_font(number), model_));
}

} // namespace eve
