// The interpreter and the linker: commands in, a frame out.
#include "daemon/private_chip/private_chip.hpp"

#include "protocol/eve/list_words.hpp"
#include "protocol/wire/refusal.hpp"
#include "tests/fuzz/test_chip.hpp"
#include "tests/unit/support.hpp"

namespace eve::private_chip_test {

using Words = std::vector<std::uint32_t>;

constexpr unsigned ft800 = 0;
constexpr unsigned ft813 = 1;

Words operator+(Words one, const Words& other)
{
    one.insert(one.end(), other.begin(), other.end());
    return one;
}

Words list_of(const Words& words)
{
    return Words{opcode(Command::dlstart)} + words + Words{dl::Display{}.word(), opcode(Command::swap)};
}

Words bitmap_at(std::uint32_t address)
{
    return {dl::BitmapSource{address}.word(), dl::BitmapLayout{Format::l8, 8, 4}.word(),
            dl::BitmapSize{Filter::nearest, Wrap::border, Wrap::border, 8, 4}.word(),
            dl::Begin{Primitive::bitmaps}.word(), dl::Vertex2ii{1, 2, 0, 0}.word()};
}

const Words button{opcode(Command::button), 0, 40U << 16U | 80, 28, 'A'};

FrameRef frame_after(const Words& words, unsigned model = ft813, const Placement& placement = {{0, 0, 480, 272}})
{
    PrivateChip chip(fuzz::make_chip(model));
    chip.place(placement);
    chip.run(contents_of(words));
    return chip.frame();
}

TEST(Interpreter, MemoryCommandsActOnTheLayersOwnMemory)
{
    const Words commands{opcode(Command::memset), 64, 7,  16, opcode(Command::memwrite), 68, 4, 0x04030201,
                         opcode(Command::memcpy), 80, 66, 8};
    const FrameRef frame = frame_after(commands + list_of(bitmap_at(64)));
    ASSERT_EQ(frame->ranges.size(), 1);
    EXPECT_EQ(frame->ranges[0].read({14, 12}), (Bytes{7, 7, 7, 7, 1, 2, 3, 4, 7, 7, 0, 0}));
}

TEST(Interpreter, ABatchAppliesWholeOrNotAtAll)
{
    PrivateChip chip(fuzz::make_chip(ft813));
    chip.run(contents_of(list_of(bitmap_at(0))));
    const FrameRef before = chip.frame();
    const Words bad{opcode(Command::memset), 0, 9, 32, opcode(Command::memset), 0, 9, 2U << 20U};
    EXPECT_TRUE(fails_with<Refusal>("more than RAM_G's", [&] { chip.run(contents_of(bad)); }));
    EXPECT_EQ(chip.frame(), before);
}

TEST(Interpreter, WritingToWhatIsDrawnMakesANewFrameButNoSwap)
{
    PrivateChip chip(fuzz::make_chip(ft813));
    chip.run(contents_of(list_of(bitmap_at(0))));
    const FrameRef before = chip.frame();
    chip.run(contents_of(Words{opcode(Command::memset), 4096, 9, 32}));
    EXPECT_EQ(chip.frame(), before);
    chip.run(contents_of(Words{opcode(Command::memset), 0, 9, 32}));
    EXPECT_NE(chip.frame(), before);
    EXPECT_EQ(chip.swaps(), 1);
}

TEST(Linker, NamesEachWidgetWithTheSettingsThatItUses)
{
    const FrameRef frame =
        frame_after(list_of(Words{opcode(Command::fgcolor), 0x112233, opcode(Command::bgcolor), 1} + button));
    ASSERT_EQ(frame->widgets.size(), 1);
    const auto& [first, size, settings] = frame->widgets[0];
    EXPECT_EQ(Words(frame->commands.begin() + first, frame->commands.begin() + first + size), button);
    EXPECT_EQ(settings,
              (std::vector<WidgetSetting>{{Command::fgcolor, 0x112233},
                                          {Command::gradcolor, 0xffffff},
                                          {Command::setfont, fuzz::make_chip(ft813)->rom_font_address(28), 28}}));
}

TEST(Linker, ALongNumberStaysANumber)
{
    const Words number{opcode(Command::number), 0, 28, 123456};
    const FrameRef frame = frame_after(list_of(number));
    EXPECT_FALSE(std::ranges::search(frame->commands, number).empty());
}

TEST(Linker, MovesADrawingToItsLayerByTranslationOrOnFt80xByItsVertices)
{
    const Placement placement{{100, 50, 20, 20}};
    const auto has = [](const FrameRef& frame, std::uint32_t word) {
        return std::ranges::count(frame->commands, word) == 1;
    };
    EXPECT_TRUE(has(frame_after(list_of(bitmap_at(0)), ft813, placement), dl::VertexTranslateX{1600}.word()));
    EXPECT_TRUE(has(frame_after(list_of(bitmap_at(0)), ft800, placement), dl::Vertex2ii{101, 52, 0, 0}.word()));
}

TEST(Linker, KeepsOnlyTheMemoryThatIsDrawnAndJoinsWhatOverlaps)
{
    const FrameRef frame = frame_after(list_of(bitmap_at(5000) + bitmap_at(5016) + bitmap_at(90000)));
    ASSERT_EQ(frame->ranges.size(), 2);
    EXPECT_EQ(std::pair(frame->ranges[0].start(), frame->ranges[0].size()), std::pair(5000, 48U));
    EXPECT_EQ(frame->relocations.size(), 3);
}

} // namespace eve::private_chip_test
