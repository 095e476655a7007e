#include "clients/libeved/media/media.hpp"

#include "clients/libeved/media/failure.hpp"

namespace eve::media {

Media::Media(eved_layer* client, std::uint32_t reserved_bytes) : client_(client), reserved_bytes_(reserved_bytes)
{
    meet_chip();
}

void Media::submit(const eved::Batch& batch)
{
    if (const eved_error error = eved_submit(client_, batch.data(), batch.size()); error != EVED_OK) {
        throw Failure(error, eved_error_message());
    }
}

Bytes Media::read(std::uint32_t address, std::size_t size)
{
    eved::Batch batch(0);
    for (std::uint32_t offset = 0; offset < size; offset += 4) {
        batch.cmd_regread(address + offset);
    }
    submit(batch);
    std::size_t count = 0;
    const eved_result* results = eved_get_results(client_, &count);
    Bytes bytes;
    for (const eved_result& result : std::span(results, count)) {
        append(bytes, bytes_of(result.value));
    }
    bytes.resize(size);
    return bytes;
}

// The metrics are read now, so that text can be measured while eved is away.
void Media::meet_chip()
{
    // Without a chip, this gets eved's own explanation.
    submit(eved::Batch(0).cmd_nop());
    const Model* chip = find_model(eved_get_display(client_)->chip);
    if (!chip) {
        fail(EVED_ERROR_NO_CHIP, "eved has found no chip that this library knows; see evectl status");
    }
    if (chip == chip_) {
        return;
    }
    if (reserved_bytes_ > chip->ram_bytes) {
        fail(EVED_ERROR_LIMIT, "{} bytes cannot be reserved, as the {} has {} of RAM_G", reserved_bytes_, chip->name,
             chip->ram_bytes);
    }
    std::vector<FontMetrics> fonts(chip->last_rom_font + 1 - first_rom_font);
    const Bytes metrics = read(load<std::uint32_t>(read(chip->rom_font_root(), 4)), contents_of(fonts).size());
    for (std::size_t font = 0; font < fonts.size(); ++font) {
        fonts[font] = load<FontMetrics>(ByteView(metrics).subspan(font * sizeof(FontMetrics)));
    }
    rom_fonts_ = std::move(fonts);
    chip_ = chip;
    glyphs.forget_all();
    arena.set_bounds(reserved_bytes_, chip->ram_bytes);
}

const FontMetrics& Media::rom_font(int number) const
{
    if (std::cmp_less(number, first_rom_font) || std::cmp_greater(number, chip_->last_rom_font)) {
        fail(EVED_ERROR_UNSUPPORTED, "the {} has ROM fonts {} to {}, not {}", chip_->name, first_rom_font,
             chip_->last_rom_font, number);
    }
    return rom_fonts_.at(number - first_rom_font);
}

void Media::restore()
{
    meet_chip();
    for (const eved::Batch& upload : uploads) {
        submit(upload);
    }
}

} // namespace eve::media
