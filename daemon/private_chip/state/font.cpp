#include "daemon/private_chip/state/font.hpp"

#include "common/utf8.hpp"
#include "protocol/eve/list_words.hpp"
#include "protocol/eve/streams/faults.hpp"
#include "protocol/wire/refusal.hpp"

namespace eve {
namespace {

constexpr std::uint32_t extended_signature = 0x0100aaff;
constexpr std::uint32_t page_characters = 128;

// Space and newline keep their codes, because the firmware breaks lines at them. The others are given out upwards
// from the space and then downwards, or upwards from 1, so that the cells in use lie together.
std::optional<std::size_t> code_for(const Alphabet& alphabet, char32_t character, bool keep_code)
{
    const auto& characters = alphabet.characters;
    if (keep_code || character == ' ' || character == '\n') {
        return characters.at(character).value_or(character) == character ? std::optional<std::size_t>(character)
                                                                         : std::nullopt;
    }
    if (const auto* known = std::ranges::find(characters, character); known != characters.end()) {
        return known - characters.begin();
    }
    for (std::size_t tried = 1; tried < characters.size(); ++tried) {
        const std::size_t around_space = ' ' + tried < characters.size() ? ' ' + tried : characters.size() - 1 - tried;
        const std::size_t code = alphabet.starts_at_zero ? tried : around_space;
        if (code != 0 && code != ' ' && code != '\n' && !characters.at(code)) {
            return code;
        }
    }
    return std::nullopt;
}

} // namespace

Font::Font(const AddressSpace& space, FontSource source)
    : space_(space), model_(*space.chip->model), ram_(space.ram), address_(source.value),
      kept_(space.kept_font(source.value, source.version))
{
    if (source.in_rom()) {
        if (source.rom_number() < first_rom_font || source.rom_number() > model_.last_rom_font) {
            refuse_as_chip(
                model_.generation >= Generation::eve3,
                "the font is not set; use a ROM font from 16 to 31, or set it with CMD_SETFONT2 or CMD_ROMFONT");
        }
        metrics_ = space.chip->rom_font(source.rom_number());
        return;
    }
    const auto header = load<ExtendedFontHeader>(read(address_, sizeof(ExtendedFontHeader)));
    if (header.signature != extended_signature) {
        metrics_ = load<FontMetrics>(read(address_, sizeof(FontMetrics)));
        return;
    }
    if (header.glyphs >= first_flash_source && space.flash_info().bytes == 0) {
        refuse(wire::Error::unsupported, "the font's glyphs are in flash, but {}", space.flash_info().problem(model_));
    }
    if (header.glyphs >= ram_.size() && header.glyphs < first_flash_source) {
        refuse("the font's glyphs at {:#x} are neither in RAM_G nor in flash", header.glyphs);
    }
    extended_ = header;
    metrics_ = {{}, header.format, header.stride, header.width, header.height, header.glyphs};
}

Bytes Font::read(std::uint64_t address, std::uint32_t size) const
{
    if (address + size > ram_.size()) {
        refuse("the font at {:#x} reaches past the end of RAM_G; check its address and its tables", address_);
    }
    if (kept_ && address >= address_ && address + size <= address_ + kept_->size()) {
        return kept_->read({static_cast<std::uint32_t>(address) - address_, size});
    }
    return ram_.read(static_cast<std::uint32_t>(address), size);
}

std::uint32_t Font::metrics_bytes() const
{
    constexpr std::uint32_t most = 256U << 10U;
    return extended_ ? std::clamp<std::uint32_t>(extended_->size, sizeof(ExtendedFontHeader), most)
                     : sizeof(FontMetrics);
}

Alphabet Font::new_alphabet() const
{
    // No handle draws larger glyphs, and the firmware's arithmetic would wrap.
    constexpr std::uint32_t largest = 2048;
    Alphabet alphabet{metrics_, {}};
    alphabet.metrics.width = std::min(metrics_.width, largest);
    alphabet.metrics.height = std::min(metrics_.height, largest);
    return alphabet;
}

std::vector<std::uint32_t> Font::handle_words(std::uint32_t first_character) const
{
    Bitmap bitmap = Bitmap::of_font(metrics_, extended_ ? 0 : first_character, model_);
    if (!extended_) {
        return bitmap.words(model_);
    }
    bitmap.rows = extended_->rows;
    std::vector<std::uint32_t> words = bitmap.words(model_);
    words.push_back(dl::BitmapSwizzle::from(extended_->swizzle).word());
    return words;
}

// After the header come two tables with a word for each 128 characters: glyph offsets, then width offsets.
std::uint32_t Font::page_entry(std::uint32_t table, char32_t character) const
{
    const std::uint64_t index =
        std::uint64_t{table} * (extended_->characters / page_characters) + character / page_characters;
    return load<std::uint32_t>(read(address_ + sizeof(ExtendedFontHeader) + 4 * index, 4));
}

std::uint8_t Font::advance(char32_t character) const
{
    if (character >= extended_->characters) {
        return 0;
    }
    return read(std::uint64_t{address_} + page_entry(1, character) + character % page_characters, 1)[0];
}

Bytes Font::glyph(char32_t character, std::uint32_t size) const
{
    if (character >= extended_->characters) {
        return Bytes(size);
    }
    // Pages with no glyphs at all point anywhere.
    const std::uint64_t offset = page_entry(0, character) + std::uint64_t{character % page_characters} * size;
    if (extended_->glyphs >= first_flash_source) {
        const std::uint64_t at = flash_offset_of(extended_->glyphs) + offset;
        return at + size <= space_.flash_info().bytes ? space_.read_flash(at, size) : Bytes(size);
    }
    const std::uint64_t at = extended_->glyphs + offset;
    return at + size <= ram_.size() ? ram_.read(static_cast<std::uint32_t>(at), size) : Bytes(size);
}

bool Font::encode(Widget& widget, Alphabet& alphabet) const
{
    // A key's code is its tag.
    const bool keep_codes = !extended_ || widget.spec->id == Command::keys;
    bool may_separate = widget.spec->id == Command::toggle;
    Alphabet grown = alphabet;
    std::string codes;
    for (std::string_view text = widget.text; !text.empty();) {
        if (text[0] == toggle_separator && std::exchange(may_separate, false)) {
            codes += toggle_separator;
            text.remove_prefix(1);
            continue;
        }
        char32_t character = take_code_point(text).value_or('?');
        // For a code above 127 the firmware would read a width from beyond the table.
        character = keep_codes && character >= page_characters ? '?' : character;
        const auto code = code_for(grown, character, keep_codes);
        if (!code) {
            return false;
        }
        if (!std::exchange(grown.characters.at(*code), character) && extended_) {
            grown.metrics.advances.at(*code) = advance(character);
        }
        codes += static_cast<char>(*code);
    }
    alphabet = grown;
    widget.text = std::move(codes);
    return true;
}

FontMetrics Font::encode_alone(Widget& widget) const
{
    Alphabet alphabet = new_alphabet();
    if (!encode(widget, alphabet)) {
        refuse_variety();
    }
    return alphabet.metrics;
}

void Font::refuse_variety()
{
    refuse(wire::Error::limit, "the text has more than 126 different characters; draw it in parts");
}

} // namespace eve
