#include "daemon/pixels/motion.hpp"

#include "tests/unit/pictures.hpp"
#include "tests/unit/support.hpp"

namespace eve::motion_test {

using namespace pictures;

std::vector<Motion> motions_between(const Patch& before, const Patch& now)
{
    Snapshots snapshots = snapshots_of(before);
    snapshots.settle();
    commit(snapshots, now);
    return find_motions(snapshots, 0);
}

// What is found when a window on a sheet of noise shows it moved.
std::vector<Point> exact_distances(Size window, Point by)
{
    static const Patch sheet = noise({400, 1500}, 60000);
    std::vector<Point> distances;
    for (const Motion& motion :
         motions_between(part_of(sheet, {100, 100, window.width, window.height}),
                         part_of(sheet, {100 - by.x, 100 - by.y, window.width, window.height}))) {
        distances.push_back(motion.is_exact ? motion.whole_by() : Point());
    }
    return distances;
}

TEST(Motion, IsFoundInAnyDirection)
{
    for (const Point by : {Point{0, -7}, Point{31, 0}, Point{-3, 50}}) {
        EXPECT_EQ(exact_distances({200, 160}, by), std::vector{by});
    }
}

// Only some rows are searched, and the probes must meet them whatever the spacing of either.
TEST(Motion, IsFoundAtAnyHeightAndDistance)
{
    for (int height = 80; height <= 1280; height += 60) {
        for (Point by{0, -8}; by.y < 0; ++by.y) {
            EXPECT_EQ(exact_distances({160, height}, by), std::vector{by}) << height;
        }
    }
}

TEST(Motion, IsFoundToAFractionOfAPixelInSlidesAndZooms)
{
    constexpr Size size{320, 200};
    for (const auto& [x, y, scale] :
         {std::tuple(0.4, 0.0, 1.0), std::tuple(-57.3, 0.0, 1.0), std::tuple(6.5, -11.25, 1.0),
          std::tuple(-4.8, -3.0, 1.03), std::tuple(1.0, 0.0, 0.99)}) {
        const std::vector<Motion> found = motions_between(scene(size, 1), scene(size, 1, x, y, scale));
        ASSERT_FALSE(found.empty()) << x;
        for (const Point corner : {Point{}, Point{size.width, size.height}}) {
            EXPECT_NEAR(found[0].source(corner).x, (corner.x - x) / scale, 0.15) << x;
            EXPECT_NEAR(found[0].source(corner).y, (corner.y - y) / scale, 0.15) << x;
        }
        EXPECT_EQ(found[0].scale == 1, scale == 1) << x;
        EXPECT_GT(found[0].area.area(), 0.95 * size.width * size.height) << x;
    }
}

TEST(Motion, ScrimsOfAnyColourAreTints)
{
    const Patch page = scene({320, 200}, 1);
    for (const auto& [gain, lift] : {std::pair(0.9F, 0.0F), std::pair(0.8F, 51.0F), std::pair(1.06F, 0.0F)}) {
        const std::vector<Motion> found = motions_between(page, tinted(page, gain, lift));
        ASSERT_EQ(found.size(), 1) << gain;
        EXPECT_NEAR(found[0].tint.gain, gain, 0.005);
        EXPECT_NEAR(found[0].tint.lift[1], lift, 1);
    }
}

TEST(Motion, NoneIsFoundBetweenTwoPagesOfText)
{
    const auto page = [](unsigned seed) {
        return drawn({320, 200}, [random = std::minstd_rand(seed)](int /*x*/, int y) mutable {
            return y % 20 < 12 && random() % 9 == 0 ? opaque_black : ~0U;
        });
    };
    EXPECT_TRUE(motions_between(page(1), page(2)).empty());
}

} // namespace eve::motion_test
