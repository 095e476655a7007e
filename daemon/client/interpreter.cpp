#include "daemon/client/interpreter.hpp"

#include "daemon/client/decode.hpp"
#include "daemon/client/linker.hpp"
#include "daemon/client/text_format.hpp"

#include <zlib.h>

namespace eve {
namespace {

// In the units of max_batch_work: about as slow as copying that many bytes.
constexpr std::uint64_t work_per_command = 64;
constexpr std::uint64_t work_per_list_word = 512;
constexpr std::uint64_t work_per_decoded_byte = 8;
constexpr std::uint64_t work_per_decoder = 16384;

std::string_view name_of(std::uint32_t word)
{
    if (const CommandSpec* command = find_command(word)) {
        return command->name;
    }
    const WordSpec* spec = find_word(op_of(word));
    return spec ? spec->name : "the word";
}

class Interpreter {
public:
    Interpreter(ChipState& state, ByteView batch)
        : state_(state), space_(state.space), coprocessor_(state.coprocessor), chip_(*space_.chip),
          model_(*chip_.model), batch_(batch), reader_(batch), origins_(list_words + 1, wire::no_offset)
    {
    }

    std::vector<wire::Result> run()
    {
        try {
            while (!reader_.rest().empty()) {
                offset_ = reader_.offset();
                step(reader_.word());
            }
            refresh();
        } catch (const Refusal& refusal) {
            const std::string_view name = name_of(load<std::uint32_t>(batch_.subspan(offset_)));
            throw Refusal(refusal.error, fmt::format("{} at offset {}: {}", name, offset_, refusal.what()), offset_);
        }
        return std::move(results_);
    }

private:
    void step(std::uint32_t word)
    {
        if (!is_command(word)) {
            add_word(checked_word(word));
            return;
        }
        const CommandSpec* spec = find_command(word);
        if (!spec) {
            refuse("{:#x} is no documented command; check the length of the command before it", word);
        }
        if (spec->fate == Fate::refused) {
            refuse(wire::Error::unsupported, "{}", spec->note);
        }
        charge(work_per_command);
        arguments_ = reader_.take(spec->argument_bytes);
        if (spec->fate == Fate::chip) {
            add_widget(*spec, arguments_, spec->payload == Payload::none ? "" : reader_.text());
        } else if (!run_list_command(spec->id) && !run_memory_command(spec->id) && !run_matrix_command(spec->id) &&
                   !run_state_command(spec->id)) {
            throw std::logic_error(fmt::format("{} is not implemented", spec->name));
        }
    }

    bool run_list_command(Command command)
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
            add_to_list(read(address, count));
            return true;
        }
        case Command::number: {
            const auto number = arguments<cmd::Number>();
            const cmd::Text text{number.x, number.y, number.font,
                                 static_cast<std::uint16_t>(number.options & (opt::center | opt::rightx))};
            add_widget(*find_command(static_cast<std::uint32_t>(Command::text)), bytes_of(text),
                       format_number(number.n, number.options, coprocessor_.number_base));
            return true;
        }
        case Command::setbitmap: {
            const auto bitmap = arguments<cmd::Setbitmap>();
            add_words(
                Bitmap::packed(bitmap.source, static_cast<Format>(bitmap.format), bitmap.w, bitmap.h).words(model_));
            return true;
        }
        case Command::setfont2: {
            const auto [font, address, first_character] = arguments<cmd::Setfont2>();
            set_ram_font(font, address);
            add_word(dl::BitmapHandle{font}.word());
            add_words(
                Bitmap::of_font(read_font(chip_, space_.ram, coprocessor_.fonts.at(font)), first_character, model_)
                    .words(model_));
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

    bool run_memory_command(Command command)
    {
        const LastLoad& last = state_.last_load;
        switch (command) {
        case Command::memwrite:
            write(arguments<cmd::Memwrite>().ptr, reader_.take(arguments<cmd::Memwrite>().num));
            return true;
        case Command::memset:
            fill(arguments<cmd::Memset>());
            return true;
        case Command::memzero:
            fill({arguments<cmd::Memzero>().ptr, 0, arguments<cmd::Memzero>().num});
            return true;
        case Command::memcpy:
            copy(arguments<cmd::Memcpy>());
            return true;
        case Command::memcrc: {
            const Bytes bytes = read(arguments<cmd::Memcrc>().ptr, arguments<cmd::Memcrc>().num);
            give({static_cast<std::uint32_t>(crc32_z(0, bytes.data(), bytes.size()))});
            return true;
        }
        case Command::regread:
            give({load<std::uint32_t>(read(arguments<cmd::Regread>().ptr, 4))});
            return true;
        case Command::inflate:
        case Command::inflate2:
            inflate(arguments<cmd::Inflate2>());
            return true;
        case Command::loadimage:
            load_image(arguments<cmd::Loadimage>());
            return true;
        case Command::getptr:
            give({last.end});
            return true;
        case Command::getprops:
            give({last.props_address, last.bitmap.width, last.bitmap.height});
            return true;
        case Command::getimage:
            give({last.bitmap.source, static_cast<std::uint32_t>(last.bitmap.format), last.bitmap.width,
                  last.bitmap.height, last.palette});
            return true;
        default:
            return false;
        }
    }

    bool run_matrix_command(Command command)
    {
        Matrix& matrix = coprocessor_.matrix;
        switch (command) {
        case Command::loadidentity:
            matrix = {};
            return true;
        case Command::translate:
            matrix.translate(arguments<cmd::Translate>().tx, arguments<cmd::Translate>().ty);
            return true;
        case Command::scale:
            matrix.scale(arguments<cmd::Scale>().sx, arguments<cmd::Scale>().sy);
            return true;
        case Command::rotate:
            matrix.rotate(arguments<cmd::Rotate>().angle, model_.generation);
            return true;
        case Command::rotatearound: {
            const auto [x, y, angle, scale] = arguments<cmd::Rotatearound>();
            matrix.translate(x << 16, y << 16);
            matrix.rotate(angle, model_.generation);
            matrix.scale(scale, scale);
            matrix.translate(-(x & 0xffff) << 16, -(y & 0xffff) << 16);
            return true;
        }
        case Command::setmatrix:
            add_words(matrix.words(model_.generation >= Generation::eve3));
            return true;
        case Command::bitmap_transform: {
            const auto words = fit_transform(arguments<cmd::BitmapTransform>());
            if (words) {
                add_words(*words);
            }
            give({words ? ~0U : 0U});
            return true;
        }
        case Command::getmatrix:
            give({matrix.coefficients().begin(), matrix.coefficients().end()});
            return true;
        default:
            return false;
        }
    }

    bool run_state_command(Command command)
    {
        const auto value = arguments<std::uint32_t>();
        switch (command) {
        case Command::fgcolor:
            coprocessor_.colors.foreground = bits(value, 0, 24);
            return true;
        case Command::bgcolor:
            coprocessor_.colors.background = bits(value, 0, 24);
            return true;
        case Command::gradcolor:
            coprocessor_.colors.highlight = bits(value, 0, 24);
            return true;
        case Command::setfont:
            set_ram_font(value, arguments<cmd::Setfont>().ptr);
            return true;
        case Command::setbase:
            if (value < 2 || value > 36) {
                refuse("the base is {}, and must be from 2 to 36", value);
            }
            coprocessor_.number_base = value;
            return true;
        case Command::fillwidth:
            coprocessor_.fill_width = static_cast<std::uint16_t>(std::min(value, 0x7fffU));
            return true;
        case Command::track: {
            const auto track = arguments<cmd::Track>();
            coprocessor_.trackers.set(static_cast<std::uint8_t>(track.tag), {track.x, track.y, track.w, track.h});
            return true;
        }
        case Command::coldstart:
            coprocessor_ = {};
            return true;
        case Command::fontcachequery:
            give({0, 0});
            return true;
        // Widgets never touch a client's handles, "shown" does the pacing, and fonts are in RAM_G already.
        case Command::setscratch:
        case Command::nop:
        case Command::sync:
        case Command::wait:
        case Command::interrupt:
        case Command::apilevel:
        case Command::fontcache:
            return true;
        default:
            return false;
        }
    }

    template <typename Arguments>
    Arguments arguments() const
    {
        return load<Arguments>(arguments_);
    }

    // Results replace a command's last words.
    void give(const std::vector<std::uint32_t>& values)
    {
        std::uint32_t offset = reader_.offset() - 4 * static_cast<std::uint32_t>(values.size());
        for (const std::uint32_t value : values) {
            results_.push_back({std::exchange(offset, offset + 4), value});
        }
    }

    void charge(std::uint64_t work)
    {
        work_ += work;
        if (work_ > max_batch_work) {
            refuse(wire::Error::limit, "the batch asks for more work than copying {} MiB; split it",
                   max_batch_work >> 20U);
        }
    }

    void add_word(std::uint32_t word) { add_to_list(bytes_of(word)); }
    void add_words(std::span<const std::uint32_t> words) { add_to_list(contents_of(words)); }

    void add_to_list(ByteView words)
    {
        charge(words.size());
        const std::uint32_t first = space_.list_position / 4;
        space_.add_to_list(words);
        std::fill_n(origins_.begin() + first, words.size() / 4, offset_);
    }

    void add_widget(const CommandSpec& spec, ByteView fixed, std::string_view text)
    {
        Widget widget{&spec,
                      load<decltype(Widget::arguments)>(fixed),
                      coprocessor_.colors,
                      {},
                      coprocessor_.fill_width,
                      std::string(text.substr(0, max_text_bytes + 1))};
        FontMetrics font{};
        if (widget.has_text()) {
            if (spec.payload == Payload::format && (widget.options() & opt::format) &&
                model_.generation >= Generation::eve3) {
                widget.text = format_text(widget.text, reader_, space_.ram);
                charge(max_text_bytes * std::ranges::count(text, '%'));
            }
            if (std::max(text.size(), widget.text.size()) > max_text_bytes) {
                refuse(wire::Error::limit, "the text is longer than {} bytes, so no display list holds it",
                       max_text_bytes);
            }
            widget.font = coprocessor_.fonts.at(checked_handle(widget.arguments.at(widget.font_index())));
            font = read_font(chip_, space_.ram, widget.font);
        }
        widget.sanitize(model_);
        charge(work_per_list_word);
        add_words(widget.store(expanded_words(widget, font, model_)));
    }

    static std::uint32_t checked_handle(std::uint32_t font)
    {
        if (font >= handle_count) {
            refuse("font {} is above 31; reach ROM fonts 32 to 34 through CMD_ROMFONT", font);
        }
        return font;
    }

    void set_ram_font(std::uint32_t font, std::uint32_t address)
    {
        const std::uint32_t in_rom = address - chip_.rom_fonts_address;
        FontSource source{address};
        if (in_rom < contents_of(chip_.rom_fonts).size() && in_rom % sizeof(FontMetrics) == 0) {
            source = FontSource::rom(first_rom_font + in_rom / static_cast<std::uint32_t>(sizeof(FontMetrics)));
        } else {
            space_.read(address, sizeof(FontMetrics));
            room_from(address);
        }
        coprocessor_.fonts.at(checked_handle(font)) = source;
    }

    void set_rom_font(std::uint32_t font, std::uint32_t number)
    {
        if (number < first_rom_font || number > model_.last_rom_font) {
            refuse("the {} has ROM fonts {} to {}, not {}", model_.name, first_rom_font, model_.last_rom_font, number);
        }
        coprocessor_.fonts.at(checked_handle(font)) = FontSource::rom(number);
        add_word(dl::BitmapHandle{font}.word());
        add_words(rom_font_words(chip_.rom_font(number), model_));
    }

    Bytes read(std::uint32_t address, std::uint32_t count)
    {
        Bytes bytes = space_.read(address, count);
        charge(count);
        return bytes;
    }

    void write(std::uint32_t address, ByteView data)
    {
        charge(data.size());
        const AddressSpace::Effect effect = space_.write(address, data);
        if (effect.changes_picture) {
            last_write_ = offset_;
        }
        if (effect.swaps) {
            swap();
        }
    }

    void fill(cmd::Memset area)
    {
        if (area.num > model_.ram_bytes) {
            refuse("{} bytes are more than RAM_G's {}", area.num, model_.ram_bytes);
        }
        write(area.ptr, Bytes(area.num, static_cast<std::uint8_t>(area.value)));
    }

    void copy(cmd::Memcpy area)
    {
        Bytes bytes = read(area.src, area.num);
        // The chip copies upwards byte by byte, so an overlap repeats the first bytes.
        for (std::size_t at = area.dest - area.src; area.dest > area.src && at < bytes.size(); ++at) {
            bytes[at] = bytes[at - (area.dest - area.src)];
        }
        write(area.dest, bytes);
    }

    std::uint32_t room_from(std::uint32_t address) const
    {
        if (address > model_.ram_bytes) {
            refuse("{:#x} is past the end of RAM_G at {:#x}", address, model_.ram_bytes);
        }
        return model_.ram_bytes - address;
    }

    static void require_inline_data(std::uint32_t options)
    {
        if (options & (opt::mediafifo | opt::flash)) {
            refuse(wire::Error::unsupported, "drop OPT_MEDIAFIFO and OPT_FLASH, and send the data after the command");
        }
    }

    void inflate(cmd::Inflate2 target)
    {
        require_inline_data(target.options);
        const Bytes data = inflate_payload(reader_, target.ptr < model_.ram_bytes ? room_from(target.ptr) : list_bytes);
        charge(work_per_decoder + work_per_decoded_byte * data.size());
        write(target.ptr, data);
        state_.last_load.end = target.ptr + static_cast<std::uint32_t>(data.size());
    }

    void load_image(cmd::Loadimage target)
    {
        require_inline_data(target.options);
        const bool is_png = as_text(reader_.rest()).starts_with("\x89PNG");
        if (!is_png && !as_text(reader_.rest()).starts_with("\xff\xd8")) {
            refuse("the data is neither a JPEG nor a PNG");
        }
        const std::uint32_t room = room_from(target.ptr);
        const Image image = is_png ? decode_png(reader_, !model_.ft80x(), room)
                                   : decode_jpeg(reader_, (target.options & opt::mono) != 0, room);
        charge(work_per_decoder + work_per_decoded_byte * image.pixels.size());
        const std::uint32_t source = target.ptr + static_cast<std::uint32_t>(image.palette.size());
        const std::uint32_t end = source + static_cast<std::uint32_t>(image.pixels.size());
        write(target.ptr, image.palette);
        write(source, image.pixels);
        // After a PNG the firmware's CMD_GETPROPS gives the end.
        state_.last_load = {end, is_png ? end : target.ptr,
                            Bitmap::packed(source, image.format, image.width, image.height),
                            image.palette.empty() ? 0 : target.ptr};
        if (!(target.options & opt::nodl)) {
            if (!image.palette.empty()) {
                add_word(dl::PaletteSource{target.ptr}.word());
            }
            add_words(state_.last_load.bitmap.words(model_));
        }
    }

    void swap()
    {
        state_.shown_list = std::make_shared<const std::vector<std::uint32_t>>(space_.finished_list());
        last_write_.reset();
        std::uint32_t position = list_words;
        try {
            state_.link_frame(position);
        } catch (const Refusal&) {
            offset_ = origins_[position] == wire::no_offset ? offset_ : origins_[position];
            throw;
        }
        charge(work_per_decoder + work_per_list_word * (state_.shown_list->size() + state_.frame->list_words));
    }

    // As on the chip, a write to memory that the list on screen reads shows without a swap.
    void refresh()
    {
        if (!last_write_ || !state_.shown_list) {
            return;
        }
        offset_ = *last_write_;
        const std::shared_ptr<const Frame> before = state_.frame;
        std::uint32_t position = 0;
        state_.link_frame(position);
        if (*state_.frame == *before) {
            state_.frame = before;
        }
    }

    ChipState& state_;
    AddressSpace& space_;
    CoprocessorState& coprocessor_;
    const ChipInfo& chip_;
    const Model& model_;
    ByteView batch_;
    Reader reader_;
    std::uint32_t offset_ = 0; // of the command at hand
    ByteView arguments_;
    std::vector<std::uint32_t> origins_; // for each list word, the offset of the command that wrote it
    std::optional<std::uint32_t> last_write_;
    std::uint64_t work_ = 0;
    std::vector<wire::Result> results_;
};

} // namespace

std::vector<wire::Result> interpret(ChipState& state, ByteView batch)
{
    if (batch.size() % 4 != 0) {
        refuse("the batch has {} bytes, which is not a whole number of words", batch.size());
    }
    return Interpreter(state, batch).run();
}

} // namespace eve
