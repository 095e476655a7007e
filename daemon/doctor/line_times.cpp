#include "daemon/doctor/line_times.hpp"

#include "daemon/doctor/test_lists.hpp"

#include <fmt/core.h>

namespace eve::doctor {
namespace {

// A square bitmap of this side fits the narrowest panel, and has whole ASTC tiles.
constexpr std::uint32_t large_side = 224;
constexpr std::uint32_t small_side = 16;
constexpr std::uint32_t texture_bytes = 128U << 10U;

struct BitmapKind {
    const char* name;
    Format format;
    Filter filter;
    std::uint32_t side;
    int assumed; // pixels a clock
};

constexpr auto bitmap_kinds = std::to_array<BitmapKind>({
    {"RGB565", Format::rgb565, Filter::nearest, large_side, 16},
    {"small RGB565", Format::rgb565, Filter::nearest, small_side, 16},
    {"PALETTED565", Format::paletted565, Filter::nearest, large_side, 8},
    {"filtered RGB565", Format::rgb565, Filter::bilinear, large_side, 4},
    {"filtered PALETTED565", Format::paletted565, Filter::bilinear, large_side, 2},
    {"ASTC 4x4", Format::astc_4x4, Filter::nearest, large_side, 16},
    {"ASTC 8x8", Format::astc_8x8, Filter::nearest, large_side, 16},
});

// An ASTC block with 4x4 weights between two colours, over and over. The other formats take any bytes.
void fill_texture(Chip& chip)
{
    constexpr std::array<std::uint32_t, 4> block{0x9a350042, 0x01c35a7e, 0, 0x1be472d8};
    chip.link().exchange().write(0, bytes_of(block)).run();
    for (std::uint32_t filled = sizeof block; filled < texture_bytes; filled *= 2) {
        chip.coprocessor().send(std::array{opcode(Command::memcpy), filled, 0U, filled});
    }
    chip.coprocessor().wait_idle(2s);
}

// Large ones lie on top of each other. Small ones lie along the line, each with a source and size of its own, as the
// pieces of a pixel layer do. In portrait, a scan line is a column of the list.
Words bitmaps_on_a_line(const BitmapKind& kind, std::uint32_t count, bool portrait)
{
    const std::uint32_t size = dl::BitmapSize{kind.filter, Wrap::border, Wrap::border, kind.side, kind.side}.word();
    Words words{opcode(Command::setbitmap),
                0,
                static_cast<std::uint32_t>(kind.format) | kind.side << 16U,
                kind.side,
                size,
                dl::Begin{Primitive::bitmaps}.word()};
    for (std::uint32_t index = 0; index < count; ++index) {
        if (kind.side == small_side) {
            words.insert(words.end(),
                         {dl::BitmapSource{index * 2 * small_side * small_side % texture_bytes}.word(), size});
        }
        const std::uint32_t along = index * kind.side % large_side;
        words.push_back(dl::Vertex2ii{portrait ? 0 : along, portrait ? along : 0, 0, 0}.word());
    }
    return words;
}

bool has_late_lines(Chip& chip, const Words& commands)
{
    show(chip, commands);
    const std::uint32_t before = chip.link().read(Reg::underrun);
    chip.link().pause(2 * chip.info().frame_period);
    return chip.link().read(Reg::underrun) != before;
}

constexpr std::uint32_t most_bitmaps = 511;

// Finds by halving how many bitmaps a line can draw after `ballast`, before the chip is late with it.
std::uint32_t count_fitting(Chip& chip, const BitmapKind& kind, bool portrait, const Words& ballast = {})
{
    std::uint32_t fits = 0;
    for (std::uint32_t step = (most_bitmaps + 1) / 2; step > 0; step /= 2) {
        fits += has_late_lines(chip, ballast + bitmaps_on_a_line(kind, fits + step, portrait)) ? 0 : step;
    }
    return fits;
}

std::string measure_kind(Chip& chip, const BitmapKind& kind, bool portrait)
{
    double clocks = chip.info().line_clocks;
    Words ballast;
    // A list cannot hold enough small bitmaps to fill a line, so large ones take all but a part of its time.
    if (constexpr double part = 1000; kind.side == small_side && clocks > part) {
        const std::uint32_t large = count_fitting(chip, bitmap_kinds[0], portrait);
        const auto taken = static_cast<std::uint32_t>(large * (1 - part / clocks));
        ballast = bitmaps_on_a_line(bitmap_kinds[0], taken, portrait);
        clocks *= 1 - taken / (large + 1.0);
    }
    const std::uint32_t fits = count_fitting(chip, kind, portrait, ballast);
    const std::string name = fmt::format("{}, {}", kind.name, portrait ? "portrait" : "landscape");
    if (fits == 0 || fits == most_bitmaps) {
        return fmt::format("{}: {} late, so the rate is unknown", name, fits == 0 ? "always" : "never");
    }
    // Each list word is taken to cost a clock.
    const double filling = clocks - static_cast<double>(bitmaps_on_a_line(kind, fits, portrait).size());
    return fmt::format("{}: {} of {} pixels in {:.0f} clocks, so {:.1f} pixels a clock; eved assumes {}", name, fits,
                       kind.side, clocks, fits * kind.side / std::max(filling, 1.0), kind.assumed);
}

} // namespace

void measure_line_times(Chip& chip, Findings& findings)
{
    if (!chip.link().model().has(Reg::underrun)) {
        findings.add("skip", "line time", "only BT817 and BT818 count late lines");
        return;
    }
    chip.link().exchange().write(Reg::adaptive_framerate, 0).write(Reg::ah_hcycle_max, 0).run();
    const bool can_measure = findings.check("line time", [&] {
        fill_texture(chip);
        if (has_late_lines(chip, {})) {
            throw std::runtime_error("an empty screen has late lines; check the panel's timings");
        }
        return fmt::format("a line has {} clocks, and an empty screen is not late", chip.info().line_clocks);
    });
    if (!can_measure) {
        return;
    }
    for (const bool portrait : {false, true}) {
        chip.link().write(Reg::rotate, portrait ? 2 : 0);
        for (const BitmapKind& kind : bitmap_kinds) {
            findings.check("line time", [&] { return measure_kind(chip, kind, portrait); });
        }
        show(chip, {});
    }
    chip.link().write(Reg::rotate, 0);
}

} // namespace eve::doctor
