#include "daemon/private_chip/linker/bindings.hpp"

#include "protocol/eve/list_words.hpp"
#include "protocol/wire/refusal.hpp"

namespace eve {

// All that has a width, so that a legacy font's place in RAM_G does not depend on the text.
Bindings::Cells Bindings::cells_of(const Alphabet& alphabet)
{
    std::optional<Cells> cells;
    const auto include = [&](std::uint32_t cell) {
        cells = cells ? Cells{std::min(cells->first, cell), std::max(cells->last, cell), cells->anchor}
                      : Cells{cell, cell, cell};
    };
    for (auto cell = static_cast<std::uint32_t>(alphabet.characters.size()); cell-- > ' ';) {
        if (alphabet.metrics.advances.at(cell) != 0) {
            include(cell);
        }
    }
    for (std::uint32_t cell = 0; cell < alphabet.characters.size(); ++cell) {
        if (alphabet.characters.at(cell)) {
            include(cell);
        }
    }
    return cells.value_or(Cells{});
}

bool Bindings::is_rom_handle(std::uint32_t handle)
{
    if (handle < first_rom_font) {
        return false;
    }
    auto& rom_handle = rom_handles_.at(handle);
    if (!rom_handle) {
        rom_handle = rom_font_handle(space_.chip->rom_font(handle), model_);
    }
    return state_.handles.at(handle) == rom_handle;
}

std::uint32_t Bindings::bind(std::uint32_t handle, Cells cells, HandleUse use)
{
    if (use == HandleUse::bitmap && is_rom_handle(handle)) {
        out_.use_rom_handle(handle);
        return handle;
    }
    const Handle& settings = state_.handles.at(handle);
    const Extent extent = extent_of(settings, model_);
    bind_palette(settings.format());
    return out_.bind(handle, settings, locate(settings, extent, cells), use);
}

void Bindings::check_in_flash(const Handle& settings, std::uint64_t offset, std::uint64_t size)
{
    const FlashInfo flash = space_.flash_info();
    if (flash.state != wire::FlashState::full) {
        refuse(wire::Error::unsupported, "the bitmap is in flash, but {}", flash.problem(model_));
    }
    if (settings.format() < Format::astc_4x4 || offset % 64 != 0) {
        refuse("the chip draws from flash only ASTC at a multiple of 64 bytes; bring this bitmap to RAM_G with "
               "CMD_FLASHREAD");
    }
    if (offset + size > flash.bytes) {
        refuse("the bitmap takes {} bytes from {:#x}, but the flash has {}", size, offset, flash.bytes);
    }
    out_.frame().reads_flash = true;
}

// Empty for pixels in ROM or in flash.
std::optional<Pointer> Bindings::locate(const Handle& settings, Extent extent, Cells cells)
{
    const std::uint32_t source = dl::BitmapSource::from(settings.source).addr;
    if (model_.generation >= Generation::eve3 && source > source_mask(model_) && source < 0xf00000) {
        check_in_flash(settings, flash_offset_of(source),
                       std::uint64_t{cells.last} * extent.cell_bytes + extent.reach_bytes);
        return std::nullopt;
    }
    const std::int64_t cell_bytes = extent.cell_bytes;
    // Libraries written for FT81x mask a source below zero to 22 bits on BT81x too.
    const std::int64_t anchor = (source + cells.anchor * cell_bytes) & (source_mask(model_) & 0x3fffff);
    const std::int64_t base = anchor - cells.anchor * cell_bytes;
    // An ASTC source does not wrap around zero, so cell 0 must have an address wherever the cells are put.
    cells.first = is_astc(settings.format()) && source < model_.ram_bytes ? 0 : cells.first;
    const std::int64_t first = base + cells.first * cell_bytes;
    const std::int64_t end = base + cells.last * cell_bytes + extent.reach_bytes;
    if (source + cells.first * cell_bytes == first && first >= model_.rom_start() &&
        end <= model_.rom_font_root() + 4) {
        return std::nullopt;
    }
    if (std::min(anchor, first) >= model_.ram_bytes || end - first > model_.ram_bytes) {
        refuse("the bitmap takes {} bytes from {:#x}, but RAM_G ends at {:#x}; check its source, layout and cell",
               end - first, first, model_.ram_bytes);
    }
    return out_.use(static_cast<std::int32_t>(base), static_cast<std::int32_t>(first),
                    static_cast<std::uint32_t>(end - first));
}

void Bindings::bind_palette(Format format)
{
    if (format == Format::paletted && out_.frame().palette.empty()) {
        out_.frame().palette = space_.palette.read(0, ram_pal_bytes);
    }
    if (format < Format::paletted565 || format > Format::paletted8) {
        return;
    }
    const std::uint32_t address = dl::PaletteSource::from(state_.context[Op::palette_source]).addr;
    if (address >= model_.ram_bytes) {
        refuse("PALETTE_SOURCE {:#x} is past the end of RAM_G at {:#x}", address, model_.ram_bytes);
    }
    const auto start = static_cast<std::int32_t>(address);
    out_.set_palette(out_.use(start, start, format == Format::paletted8 ? 1024 : 512));
}

Bindings::MadeFont& Bindings::make_font(Widget& widget, const Handle& settings)
{
    const Extent extent = extent_of(settings, model_);
    for (MadeFont& made : fonts_) {
        if (made.source == widget.font && made.extent == extent && made.font.encode(widget, made.alphabet)) {
            return made;
        }
    }
    const Font font(space_, widget.font);
    MadeFont& made = fonts_.emplace_back(MadeFont{widget.font, font, extent, font.new_alphabet(), out_.reserve(),
                                                  font.is_extended() ? std::optional(out_.reserve()) : std::nullopt});
    made.alphabet.starts_at_zero = is_astc(settings.format());
    if (!font.encode(widget, made.alphabet)) {
        Font::refuse_variety();
    }
    return made;
}

FontMetrics Bindings::bind_font(Widget& widget)
{
    std::uint16_t& handle = widget.arguments.at(widget.font_index());
    if (handle >= handle_count || !state_.handles.at(handle).has_layout()) {
        refuse("bitmap handle {} is not set up for its font; use CMD_SETFONT2, or BITMAP_LAYOUT and its kin", handle);
    }
    if (widget.font == FontSource::rom(handle) && is_rom_handle(handle)) {
        out_.use_rom_handle(handle);
        return Font(space_, widget.font).encode_alone(widget);
    }
    const Handle& settings = state_.handles.at(handle);
    const MadeFont& made = make_font(widget, settings);
    if (made.glyphs) {
        bind_palette(settings.format());
    }
    handle = static_cast<std::uint16_t>(made.glyphs ? out_.bind(handle, settings, made.glyphs, HandleUse::font)
                                                    : bind(handle, cells_of(made.alphabet), HandleUse::font));
    out_.set_font(handle, made.metrics);
    return made.alphabet.metrics;
}

void Bindings::finish()
{
    std::uint64_t total = 0;
    for (const MadeFont& made : fonts_) {
        // Its first bytes must not spell an extended font's signature.
        FontMetrics metrics = made.alphabet.metrics;
        metrics.advances[0] = 0;
        out_.provide(made.metrics, bytes_of(metrics));
        if (!made.glyphs) {
            continue;
        }
        Cells cells = cells_of(made.alphabet);
        cells.first = made.alphabet.starts_at_zero ? 0 : cells.first;
        const std::uint64_t size =
            std::uint64_t{cells.last - cells.first} * made.extent.cell_bytes + made.extent.reach_bytes;
        total += size;
        if (total > model_.ram_bytes) {
            refuse(wire::Error::limit, "the frame's glyphs need more than RAM_G's {} bytes; use a smaller font",
                   model_.ram_bytes);
        }
        Bytes glyphs;
        for (std::uint32_t cell = cells.first; cell <= cells.last; ++cell) {
            const auto& character = made.alphabet.characters.at(cell);
            append(glyphs,
                   character ? made.font.glyph(*character, made.extent.cell_bytes) : Bytes(made.extent.cell_bytes));
        }
        glyphs.resize(static_cast<std::size_t>(size));
        out_.provide(*made.glyphs, glyphs, -static_cast<std::int32_t>(cells.first * made.extent.cell_bytes));
    }
}

} // namespace eve
