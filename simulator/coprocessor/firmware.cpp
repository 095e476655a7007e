#include "simulator/coprocessor/firmware.hpp"

namespace eve::sim {

void Firmware::cold_start()
{
    const auto old_fonts = settings.fonts;
    settings = {};
    for (std::uint32_t font = first_rom_font; font < settings.fonts.size(); ++font) {
        settings.fonts[font] = RomLayout::of(model).metrics_of(font);
    }
    if (model.ft80x()) {
        std::copy_n(old_fonts.begin(), first_rom_font, settings.fonts.begin());
    }
    core.set(Reg::anim_active, 0);
}

// REG_CMD_DL has 13 bits, so a full list leaves it at 8191.
void Firmware::emit(std::uint32_t word)
{
    const std::uint32_t offset = core.get(Reg::cmd_dl);
    if (offset + sizeof word > list_bytes) {
        throw Fault("display list overflow", false);
    }
    write(model.ram_dl() + offset, bytes_of(word));
    core.set(Reg::cmd_dl, std::min(offset + 4, list_bytes - 1));
}

void Firmware::emit_layout(Format format, std::uint32_t stride, std::uint32_t rows)
{
    if (!model.ft80x()) {
        emit(dl::BitmapLayoutH{stride >> 10U, rows >> 9U}.word() |
             (at_least(Generation::eve4) ? bits(stride, 12, 1) << 4U : 0));
    }
    draw(dl::BitmapLayout{format, stride, rows});
}

void Firmware::emit_size(Wrap wrap_x, Wrap wrap_y, std::uint32_t width, std::uint32_t height, Filter filter)
{
    if (!model.ft80x()) {
        draw(dl::BitmapSizeH{width >> 9U, height >> 9U});
    }
    draw(dl::BitmapSize{filter, wrap_x, wrap_y, width, height});
}

void Firmware::emit_matrix(const Matrix& matrix)
{
    // BT81x uses the finer 1.15 format where the value fits it.
    const auto coefficient = [&]<typename Word>(Word, std::int32_t value) {
        const bool fine = at_least(Generation::eve3) && value > -2 * one_16_16 && value < 2 * one_16_16;
        return fine ? Word{value >> 1, 1} : Word{value >> 8, 0};
    };
    const auto& [a, b, c, d, e, f] = matrix.values;
    draw(dl::BitmapTransformF{f >> 8}, coefficient(dl::BitmapTransformE{}, e), coefficient(dl::BitmapTransformD{}, d),
         dl::BitmapTransformC{c >> 8}, coefficient(dl::BitmapTransformB{}, b), coefficient(dl::BitmapTransformA{}, a));
}

void Firmware::append_words(ByteView words)
{
    const std::uint32_t offset = core.get(Reg::cmd_dl);
    const std::size_t end = offset + words.size();
    if (end > list_bytes) {
        core.breaches.report("append", "{} bytes appended at {} pass the list's end at 8192", words.size(), offset);
        if (at_least(Generation::eve3)) {
            throw Fault("display list overflow");
        }
    }
    if (words.size() % 4 != 0) {
        core.breaches.report("append", "{} bytes are no whole number of words", words.size());
    }
    write(model.ram_dl() + offset, words);
    core.set(Reg::cmd_dl, static_cast<std::uint32_t>(end % list_bytes));
}

void Firmware::write(std::uint32_t address, ByteView data)
{
    chip.write(Master::coprocessor, address % address_space, data);
}

Bytes Firmware::read(std::uint32_t address, std::uint32_t size)
{
    Bytes data(std::min(size, address_space));
    chip.read(Master::coprocessor, address % address_space, data);
    return data;
}

void Firmware::answer(const Call& call, std::initializer_list<std::uint32_t> results)
{
    auto offset = static_cast<std::uint32_t>(4 + call.arguments.size() - 4 * results.size());
    for (const std::uint32_t result : results) {
        const std::uint32_t address = call.address + offset;
        const bool in_ring = call.address >= model.ram_cmd();
        write(in_ring ? model.ram_cmd() + address % fifo_bytes : address, bytes_of(result));
        offset += 4;
    }
}

std::uint32_t Firmware::checked_handle(std::uint32_t handle) const
{
    if (handle >= settings.fonts.size() && at_least(Generation::eve3)) {
        throw Fault("illegal font or bitmap handle");
    }
    return bits(handle, 0, 5);
}

Source Firmware::source_of(std::uint32_t options) const
{
    if ((options & opt::flash) != 0 && at_least(Generation::eve3)) {
        return Source::flash;
    }
    return (options & opt::mediafifo) != 0 && !model.ft80x() ? Source::media_fifo : Source::commands;
}

void Firmware::receive(std::uint32_t size, std::function<void(std::uint32_t, ByteView)> take)
{
    job_streams = true;
    job = [this, size, take = std::move(take), done = std::uint32_t{0}]() mutable {
        while (done < size) {
            const auto count = std::min<std::size_t>(input.available(Source::commands).size(), size - done);
            Bytes piece;
            if (count == 0 || !input.fill(Source::commands, piece, count)) {
                return false;
            }
            take(done, piece);
            done += static_cast<std::uint32_t>(count);
        }
        input.align(Source::commands);
        return true;
    };
}

void Firmware::after_swap(std::function<void()> then)
{
    job = [this, then = std::move(then)] {
        if (chip.display.swap_pending()) {
            return false;
        }
        then();
        return true;
    };
}

} // namespace eve::sim
