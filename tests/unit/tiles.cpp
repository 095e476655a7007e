#include "daemon/pixels/cutter.hpp"
#include "daemon/tiles/painter.hpp"
#include "daemon/tiles/tile_list.hpp"
#include "tests/unit/pictures.hpp"
#include "tests/unit/support.hpp"

#include <set>

namespace eve::tiles_test {

using namespace pictures;

// In cells of 64x32.
Patch painted_after_cutting(const Patch& patch, Form form)
{
    const Snapshots snapshots = snapshots_of(patch);
    Cutter cutter(*find_model("FT813"), 100);
    Patch shown{patch.size, std::vector<Pixel>(patch.pixels.size())};
    for (int top = 0; top < patch.size.height; top += 32) {
        for (int left = 0; left < patch.size.width; left += 64) {
            Painter painter(cutter.cut(snapshots, {{left, top, 64, 32}, form}), cutter.dot());
            for (int y = top; y < top + 32; ++y) {
                painter.paint_row({left, y}, std::span(shown.pixels).subspan(y * patch.size.width + left, 64));
            }
        }
    }
    return shown;
}

TEST(Tiles, TakeNoMoreMemoryThanTheirColoursNeed)
{
    struct Row {
        const char* chip;
        unsigned colors;
        Pixel alpha;
        std::uint32_t bytes;
    };
    for (const auto& [name, colors, alpha, bytes] : {
             Row{"FT813", 1, 255, 0},
             Row{"FT813", 60000, 0, 0},
             Row{"FT813", 1, 100, 16},
             Row{"FT813", 256, 255, 2048 + 512},
             Row{"FT813", 60000, 255, 4096},
             Row{"FT800", 256, 255, 4096},
         }) {
        Patch patch = noise({64, 32}, colors);
        std::ranges::for_each(patch.pixels, [&](Pixel& pixel) { pixel &= alpha << 24U | ~opaque_black; });
        const ChipInfo chip{find_model(name), patch.size};
        const Tiles tiles =
            Cutter(*chip.model, 1).cut(snapshots_of(patch, wire::PixelFormat::argb8888), {{0, 0, 64, 32}});
        EXPECT_EQ(frame_of(tiles, {}, chip).ram_bytes, bytes) << colors;
    }
}

TEST(Tiles, EveryColourThat16BitsHoldStaysAsItIsEvenInAGradient)
{
    const Patch all = drawn({256, 256}, [](int x, int y) { return widened(static_cast<Color>(y << 8 | x)); });
    EXPECT_EQ(painted_after_cutting(all, Form::exact).pixels, all.pixels);
}

TEST(Tiles, OtherColoursGoToTheNearest)
{
    for (Pixel level = 0; level < 256; ++level) {
        const Pixel grey = opaque_black | level * 0x010101;
        const Pixel shown = widened(rounded(std::array{grey}).front());
        EXPECT_LE(levels_between(shown, grey), 5) << level;
        EXPECT_LE(levels_between(shown & 0xff00, grey & 0xff00), 3) << level;
    }
}

TEST(Tiles, GradientsOfAnySlopeAndDirectionHaveNoBands)
{
    for (const auto& [across, down] :
         {std::pair(0.0F, 0.02F), std::pair(0.0F, 0.4F), std::pair(0.05F, 0.0F), std::pair(0.1F, 0.07F)}) {
        const Patch wanted = drawn({256, 256}, [=](int x, int y) {
            return nearest_pixel(Channels{20, 30, 44} + across * static_cast<float>(x) + down * static_cast<float>(y));
        });
        const Patch shown = painted_after_cutting(wanted, Form::exact);
        float worst = 0;
        for (int block = 0; block < 256; ++block) {
            Channels sum{};
            for (int at = 0; at < 256; ++at) {
                const int index = (block / 16 * 16 + at / 16) * 256 + block % 16 * 16 + at % 16;
                sum += channels_of(shown.pixels[index]) - channels_of(wanted.pixels[index]);
            }
            worst = std::max(worst, std::sqrt(squared_length(sum / 256) / 3));
        }
        EXPECT_LT(worst, 1) << across << " " << down;
    }
}

TEST(Tiles, AFlatGroundIsOneColourInFillsAndBetweenLetters)
{
    constexpr Pixel ground = 0xff24344c;
    const Patch wanted =
        drawn({256, 96}, [](int x, int y) { return x > 70 && x < 150 && x % 5 == 0 && y % 40 > 9 ? ~0U : ground; });
    const Patch shown = painted_after_cutting(wanted, Form::exact);
    EXPECT_EQ(std::set(shown.pixels.begin(), shown.pixels.end()).size(), 2);
}

TEST(Tiles, SmallerFormsLoseMoreAndMeetWithoutSeams)
{
    const Patch wanted = scene({256, 96}, 1);
    double last_error = 0;
    for (const Form form : {Form::third, Form::eighth, Form::flat}) {
        const Patch shown = painted_after_cutting(wanted, form);
        std::array<double, 2> errors{}; // at the cells' edges, and elsewhere
        for (std::size_t at = 0; at < shown.pixels.size(); ++at) {
            const bool is_edge = (at + 1) % 64 < 2;
            errors.at(is_edge ? 0 : 1) +=
                squared_length(channels_of(shown.pixels[at]) - channels_of(wanted.pixels[at])) / (is_edge ? 2.0 : 62.0);
        }
        EXPECT_GT(errors[1], std::exchange(last_error, errors[1])) << static_cast<int>(form);
        EXPECT_LT(errors[0], 3 * errors[1]) << static_cast<int>(form);
    }
}

} // namespace eve::tiles_test
