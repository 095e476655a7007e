// The command checker. Whatever a batch holds, the frame that comes of it must be safe for the real chip.
#include "daemon/private_chip/private_chip.hpp"
#include "daemon/private_chip/state/reader.hpp"
#include "protocol/eve/list_words.hpp"
#include "tests/fuzz/test_chip.hpp"

#include <cstdlib>

namespace eve::fuzz {
namespace {

void require(bool condition, const char* what)
{
    if (!condition) {
        fmt::print(stderr, "the frame {}\n", what);
        std::abort();
    }
}

void check_word(std::uint32_t word, const Model& model, int& depth)
{
    const WordSpec* spec = find_word(op_of(word));
    require(spec != nullptr && spec->generations.contains(model.generation), "has a word that the chip lacks");
    constexpr std::array flow{Op::display, Op::call, Op::jump, Op::return_, Op::macro};
    require(std::ranges::count(flow, spec->id) == 0, "leaves its own words");
    depth += (spec->id == Op::save_context ? 1 : 0) - (spec->id == Op::restore_context ? 1 : 0);
    require(depth >= 0 && depth <= 2, "unbalances the context stack");
}

void check_command(std::uint32_t word, Reader& reader, const Model& model)
{
    const CommandSpec* spec = find_command(word);
    require(spec != nullptr && spec->generations.contains(model.generation), "has a command that the chip lacks");
    require(spec->fate == Fate::chip || spec->id == Command::number, "has a command that is not for drawing");
    const ByteView arguments = reader.take(spec->argument_bytes);
    if (spec->payload != Payload::none) {
        const auto options = load<std::uint16_t>(arguments.last(spec->id == Command::toggle ? 4 : 2));
        require((options & opt::format) == 0, "makes the chip read format arguments");
        reader.text();
    }
}

void check_settings(const WidgetCall& widget, const Frame& frame, const Model& model)
{
    for (const auto& [command, value, handle, range] : widget.settings) {
        require(!range || *range < frame.ranges.size(), "has a font in no range");
        require(command != Command::setfont ||
                    (range ? handle < (model.ft80x() ? 16U : 32U) : handle >= first_rom_font),
                "sets a font that faults the chip");
    }
}

void check_frame(const Frame& frame, const Model& model)
{
    require(frame.list_words <= layer_list_words && frame.ram_bytes <= model.ram_bytes, "is over budget");
    for (const Relocation& relocation : frame.relocations) {
        require(relocation.word < frame.commands.size() && relocation.range < frame.ranges.size(),
                "has a stray relocation");
    }
    int depth = 0;
    auto widget = frame.widgets.begin();
    for (Reader reader(contents_of(frame.commands)); !reader.rest().empty();) {
        const std::uint32_t index = reader.offset() / 4;
        const std::uint32_t word = reader.word();
        if (is_command(word)) {
            check_command(word, reader, model);
            require(widget != frame.widgets.end() && widget->first == index &&
                        4 * (index + widget->size) == reader.offset(),
                    "has a command that is not where its widgets say");
            check_settings(*widget++, frame, model);
            continue;
        }
        check_word(word, model, depth);
        if (op_of(word) == Op::bitmap_source || op_of(word) == Op::palette_source) {
            const std::uint32_t address = dl::BitmapSource::from(word).addr;
            require(std::ranges::count(frame.relocations, index, &Relocation::word) == 1 ||
                        address < model.rom_font_root(),
                    "reads an address of the client's choice");
        }
    }
    require(widget == frame.widgets.end(), "names a widget that it lacks");
    require(depth == 0, "leaves a context saved");
}

void run(ByteView input)
{
    const auto header = load<std::array<std::uint8_t, 4>>(input);
    const auto info = make_chip(header[0]);
    PrivateChip chip(info);
    chip.place({{header[1] - 16, header[2] - 16, 400, 300}, static_cast<wire::InputMode>(header[3] % 3)});
    const ByteView batch = input.subspan(std::min(input.size(), header.size()));
    static constexpr Command swap = Command::swap;
    // Twice, so that the second run meets the state that the first one left.
    for (const ByteView part : {batch, bytes_of(swap), batch}) {
        const auto before = chip.frame();
        try {
            chip.run(part);
            chip.animate(header[1]);
            chip.sketch(std::array{wire::Touch{wire::Phase::down, 0, header[1], header[2]}});
        } catch (const Refusal& refusal) {
            require(refusal.offset == wire::no_offset || chip.frame() == before, "changed in spite of a refusal");
        }
        if (chip.frame()) {
            check_frame(*chip.frame(), *info->model);
        }
    }
}

} // namespace
} // namespace eve::fuzz

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    eve::fuzz::run({data, size});
    return 0;
}
