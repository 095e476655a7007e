#include "daemon/doctor/assumptions.hpp"

#include "daemon/bus_thread/speed_test.hpp"
#include "daemon/chip/screenshot.hpp"
#include "daemon/doctor/test_lists.hpp"

#include <fmt/format.h>

namespace eve::doctor {
namespace {

using Colors = std::vector<std::uint32_t>; // 0xRRGGBB

constexpr std::uint32_t red = 0xff0000;
constexpr std::uint32_t green = 0x00ff00;
constexpr std::uint32_t blue = 0x0000ff;

// What the scenes find in RAM_G.
struct Samples {
    std::array<std::uint16_t, 4> rgb565{0xf800, 0x07e0, 0x001f, 0x8410};
    std::array<std::uint16_t, 4> argb4{0xff00, 0x00f0, 0x80f0, 0xf00f};
    std::array<std::uint8_t, 4> indices{2, 0, 1, 2};
    std::array<std::uint32_t, 2> green_list{dl::ClearColorRgb{0, 255, 0}.word(), clear_all};
};

struct Scene {
    const char* assumption;
    Words commands;
    Colors expected; // at the start of the top line
};

Words bitmap(Format format, std::uint32_t address, std::uint32_t stride)
{
    return {dl::BitmapSource{address}.word(), dl::BitmapLayout{format, stride, 1}.word(),
            dl::BitmapSize{Filter::nearest, Wrap::border, Wrap::border, 4, 4}.word()};
}

Words drawn_at(int x)
{
    return {dl::Begin{Primitive::bitmaps}.word(), dl::Vertex2f{16 * x, 0}.word()};
}

Words cleared(std::uint32_t color)
{
    return {dl::ClearColorRgb{}.word() | color, clear_all};
}

std::vector<Scene> scenes_for(const Model& model)
{
    const auto [scissor_place, scissor_size] = scissor_words(model, {1, 0, 2, 4});
    const Words scissor{scissor_place, scissor_size};
    const Words rgb565 = bitmap(Format::rgb565, offsetof(Samples, rgb565), 8);
    std::vector<Scene> scenes{
        {"CLEAR keeps to the scissor", cleared(red) + scissor + cleared(blue), {red, blue, blue, red}},
        {"RGB565 is widened by repeating its bits", rgb565 + drawn_at(0), {red, green, blue, 0x848284}},
        {"a bitmap may start off the screen, and be cut", rgb565 + scissor + drawn_at(-1), {0, blue, 0x848284, 0}},
        {"alpha blends",
         cleared(blue) + bitmap(Format::argb4, offsetof(Samples, argb4), 8) + drawn_at(0),
         {red, blue, 0x008877, blue}},
        {"CMD_APPEND copies words", {opcode(Command::append), offsetof(Samples, green_list), 8}, {green}},
        {"a handle may be set twice in a list",
         rgb565 + drawn_at(0) + bitmap(Format::rgb565, offsetof(Samples, rgb565) + 4, 8) + drawn_at(1),
         {red, blue}},
    };
    if (!model.ft80x()) {
        scenes.push_back({"PALETTED565 has its own palette",
                          bitmap(Format::paletted565, offsetof(Samples, indices), 4) +
                              Words{dl::PaletteSource{offsetof(Samples, rgb565)}.word()} + drawn_at(0),
                          {blue, red, green, blue}});
        scenes.push_back({"VERTEX_TRANSLATE moves bitmaps",
                          rgb565 + Words{dl::VertexTranslateX{32}.word()} + drawn_at(0),
                          {0, 0, red, green}});
    }
    return scenes;
}

Colors read_top_line(Chip& chip, std::size_t count)
{
    BusLink& link = chip.link();
    link.write(Reg::pclk, link.model().ft80x() ? chip.clocks().pclk : 0);
    const Bytes rgb = read_screen(link, {.hsize = static_cast<int>(count), .vsize = 1});
    link.write(Reg::pclk, chip.clocks().pclk);
    Colors colors;
    for (std::size_t at = 0; at < rgb.size(); at += 3) {
        colors.push_back(rgb[at] << 16U | rgb[at + 1] << 8U | rgb[at + 2]);
    }
    return colors;
}

// The vendor's emulator rounds a step off too.
bool is_near(std::uint32_t color, std::uint32_t other)
{
    return std::ranges::equal(bytes_of(color), bytes_of(other), [](int a, int b) { return std::abs(a - b) <= 2; });
}

std::string judge_screen(Chip& chip, const char* assumption, const Colors& expected)
{
    if (const Colors seen = read_top_line(chip, expected.size()); !std::ranges::equal(seen, expected, is_near)) {
        throw std::runtime_error(fmt::format("not so that {}: expected {:06x}, and read {:06x}", assumption,
                                             fmt::join(expected, " "), fmt::join(seen, " ")));
    }
    return assumption;
}

std::string held(bool holds, const char* assumption)
{
    if (!holds) {
        throw std::runtime_error(fmt::format("not so that {}", assumption));
    }
    return assumption;
}

std::string try_tag(Chip& chip)
{
    constexpr std::uint8_t tag = 77;
    show(chip, {dl::ClearTag{tag}.word(), clear_all});
    chip.tags().ask({5, 5});
    return held(chip.link().wait_until([&] { return chip.tags().answer() == tag; }),
                "REG_TAG gives the tag at a point");
}

std::string try_odd_write(Chip& chip)
{
    constexpr std::uint32_t address = 1024;
    Bytes seen(8);
    chip.link().exchange().write(address, seen).write(address + 3, Bytes{1, 2}).read(address, seen).run();
    return held(seen == Bytes{0, 0, 0, 1, 2, 0, 0, 0}, "RAM_G takes single bytes");
}

std::string try_recovery(Chip& chip)
{
    show(chip, bitmap(Format::rgb565, offsetof(Samples, rgb565), 8) + drawn_at(0));
    chip.recover_coprocessor();
    return judge_screen(chip, "the list and RAM_G outlast a coprocessor reset", {red, green, blue});
}

std::string millions_a_second(double seconds_each)
{
    return seconds_each > 1e-10 ? fmt::format("{:.4g}", 1e-6 / seconds_each) : "over 10000";
}

std::string measure_coprocessor(Chip& chip, Findings& findings)
{
    const std::optional<SpeedTest> test = test_speeds(chip, speed_test_bytes);
    if (!test) {
        return "not measured, since beside this bus they do not count";
    }
    const Speeds& speeds = test->speeds;
    findings.check("assumption", [&] { return held(speeds.inflates, "CMD_INFLATE gives the right bytes"); });
    if (!chip.link().model().ft80x()) {
        findings.check("assumption", [&] { return held(speeds.decodes_jpeg, "CMD_LOADIMAGE takes eved's JPEG"); });
    }
    return fmt::format("{:.2g} us a command; CMD_MEMCPY {} MB/s, and {} unaligned; CMD_INFLATE {:.2f} ms a stream, {} "
                       "MB/s out and {} MB/s in{}{}",
                       1e6 * speeds.command, millions_a_second(speeds.copied_byte),
                       millions_a_second(speeds.unaligned_byte), 1e3 * speeds.stream,
                       millions_a_second(speeds.inflated_byte), millions_a_second(speeds.deflated_byte),
                       speeds.decodes_jpeg ? "; JPEG " + millions_a_second(speeds.jpeg_pixel) + " Mpixel/s" : "",
                       test->is_steady ? "" : "; the tries disagree, so run this again on a quiet host");
}

} // namespace

void try_assumptions(Chip& chip, Findings& findings)
{
    chip.link().exchange().write(0, bytes_of(Samples{})).run();
    for (const Scene& scene : scenes_for(chip.link().model())) {
        findings.check("assumption", [&] {
            show(chip, scene.commands);
            return judge_screen(chip, scene.assumption, scene.expected);
        });
    }
    for (const auto test : {try_tag, try_odd_write, try_recovery}) {
        findings.check("assumption", [&] { return test(chip); });
    }
    findings.check("chip speeds", [&] { return measure_coprocessor(chip, findings); });
}

} // namespace eve::doctor
