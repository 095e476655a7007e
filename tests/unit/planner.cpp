#include "daemon/scene/planner.hpp"

#include "tests/unit/support.hpp"

#include <random>
#include <variant>

namespace eve::planner_test {

const ChipInfo chip{.model = find_model("FT813"), .screen = {800, 480}, .line_clocks = 1800};
constexpr Rect screen{0, 0, 800, 480};

using Content = std::variant<Frame, Picture>;

Content commands(std::uint32_t words, std::uint32_t ram_bytes = 0, std::uint32_t fill_clocks = 0)
{
    return Frame{.placement = {{0, 0, 100, 100}},
                 .fill_ticks = std::vector(480, 16 * fill_clocks),
                 .list_words = words,
                 .ram_bytes = ram_bytes};
}

// Two bytes a pixel.
Content photograph(const Rect& rect, bool is_opaque = true)
{
    const auto area = static_cast<std::uint32_t>(rect.area());
    return Picture{{rect},
                   rect.size(),
                   is_opaque ? Region{{0, 0, rect.width, rect.height}} : Region(),
                   {2 * area, area / 1000, 50}};
}

std::vector<std::optional<Grant>> grants_for(const std::vector<Content>& layers, std::uint32_t lent_bytes = 0)
{
    std::vector<Claim> claims;
    for (const Content& layer : layers) {
        const Frame* frame = std::get_if<Frame>(&layer);
        claims.push_back({frame, std::get_if<Picture>(&layer), frame ? frame->list_words : 0});
    }
    return divide({chip, lent_bytes}, claims);
}

// For each layer from the top down: V for visible, r for reduced, c for covered, and s for suspended.
std::string outcome(const std::vector<Content>& layers, std::uint32_t lent_bytes = 0)
{
    std::string letters;
    for (const std::optional<Grant>& grant : grants_for(layers, lent_bytes)) {
        const Picture* picture = std::get_if<Picture>(&layers[letters.size()]);
        if (!grant || grant->region.empty()) {
            letters += grant ? 'c' : 's';
        } else {
            letters += picture != nullptr && grant->ram_bytes < picture->need.ram_bytes ? 'r' : 'V';
        }
    }
    return letters;
}

TEST(Planner, TheHigherLayerWinsAndALowerOneMayStillFit)
{
    EXPECT_EQ(outcome({commands(1000), commands(1046)}), "VV");
    EXPECT_EQ(outcome({commands(1000), commands(1047), commands(10)}), "VsV");
    EXPECT_EQ(outcome({commands(9, 600'000), commands(9, 600'000), commands(9, 400'000)}), "VsV");
}

TEST(Planner, ALateLineTurnsNoLayerAway)
{
    EXPECT_EQ(outcome({commands(100, 0, 2000), commands(100, 0, 9000), photograph(screen)}), "VVV");
}

TEST(Planner, WhatIsCoveredTakesNothing)
{
    EXPECT_EQ(outcome({photograph(screen), photograph(screen), commands(2046, 1'000'000)}), "Vcc");
}

TEST(Planner, TheLowestPictureGivesUpQualityBeforeAnyLayerGoes)
{
    EXPECT_EQ(outcome({commands(9, 280'000), photograph(screen)}), "VV");
    EXPECT_EQ(outcome({commands(9, 280'000), photograph(screen)}, 4096), "Vr");
    EXPECT_EQ(outcome({commands(9, 930'000), photograph({0, 280, 300, 200}), photograph(screen)}), "Vrr");
    EXPECT_EQ(outcome({commands(9, 500'000), photograph({0, 280, 800, 200}), photograph(screen)}), "VVr");
    EXPECT_EQ(outcome({photograph({0, 120, 800, 360}), commands(9, 800'000)}), "rV");
}

TEST(Planner, WithNoMemoryAnOpaquePictureStaysAndATranslucentOneIsSuspended)
{
    EXPECT_EQ(outcome({commands(9, 1U << 20U), photograph(screen, false), photograph(screen)}), "Vsr");
}

TEST(Planner, GrantsTogetherNeverExceedTheChip)
{
    for (unsigned seed = 1; seed <= 300; ++seed) {
        std::minstd_rand random(seed);
        const auto below = [&](int end) { return static_cast<int>(random() % end); };
        std::vector<Content> layers(1 + below(5));
        std::ranges::generate(layers, [&] {
            return below(3) == 0 ? commands(below(120), below(500'000), below(80))
                                 : photograph({below(400), below(300), 1 + below(400), 1 + below(180)}, below(2) == 0);
        });
        std::uint32_t bytes = 0;
        std::uint32_t words = 0;
        std::vector<std::uint32_t> ticks(480);
        for (auto layer = layers.begin(); const std::optional<Grant>& grant : grants_for(layers)) {
            const Frame* frame = std::get_if<Frame>(&*layer++);
            const Grant taken = grant.value_or(Grant());
            bytes += taken.ram_bytes;
            words += taken.list_words;
            const Rect lines = frame != nullptr && !taken.region.empty() ? screen : hull_of(taken.region);
            for (int y = lines.y; y < lines.bottom(); ++y) {
                ticks[y] += frame ? frame->fill_ticks[y] : 16 * (taken.line_clocks - taken.list_words);
            }
        }
        EXPECT_LE(bytes, chip.model->ram_bytes) << seed;
        EXPECT_LE(line_clocks(words, ticks), safe_line_clocks(chip)) << seed;
    }
}

} // namespace eve::planner_test
