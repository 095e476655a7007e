#include "daemon/bus_thread/speed_keeper.hpp"
#include "tests/unit/support.hpp"

namespace eve::speeds_test {

const Time start = Time() + 1h;

SpeedKeeper keeper_after(const SpeedTest& test)
{
    SpeedKeeper keeper;
    keeper.note_boot(*find_model("FT813"));
    EXPECT_TRUE(keeper.is_test_due(start, start));
    keeper.note_test(test, start);
    return keeper;
}

TEST(Speeds, ATestThatTheHostDisturbedIsSoonRepeatedAndReplaced)
{
    SpeedKeeper keeper = keeper_after({.speeds = {.copied_byte = 9e-6}, .is_steady = false});
    EXPECT_FALSE(keeper.is_test_due(start + 9s, start));
    EXPECT_TRUE(keeper.is_test_due(start + 11s, start));
    EXPECT_FALSE(keeper.is_test_due(start + 11s, start + 11s)) << "while the screen moves";
    EXPECT_TRUE(keeper.is_test_due(start + 45s, start + 45s)) << "if it never rests";
    keeper.note_test(SpeedTest{.speeds = {.copied_byte = 1e-6}}, start + 45s);
    EXPECT_EQ(keeper.measured()->copied_byte, 1e-6);
}

TEST(Speeds, ASteadyTestIsRepeatedOnceAndOutlastsABoot)
{
    SpeedKeeper keeper = keeper_after({.speeds = {.copied_byte = 9e-6}});
    keeper.note_boot(*find_model("FT813"));
    EXPECT_FALSE(keeper.is_test_due(start + 9min, start));
    EXPECT_TRUE(keeper.is_test_due(start + 11min, start));
    keeper.note_test(SpeedTest{.speeds = {.copied_byte = 1e-6}}, start + 11min);
    EXPECT_EQ(keeper.measured()->copied_byte, 1e-6);
    EXPECT_FALSE(keeper.is_test_due(start + 1000h, start));
    keeper.note_boot(*find_model("BT817"));
    EXPECT_FALSE(keeper.measured());
}

TEST(Speeds, TwoFaultsInARowMeanPlainBytesForAWhile)
{
    SpeedKeeper keeper = keeper_after({});
    keeper.note_fault(start);
    keeper.note_fault(start + 1min);
    EXPECT_TRUE(keeper.speeds(0, start + 1min).inflates);
    keeper.note_fault(start + 61s);
    EXPECT_FALSE(keeper.speeds(0, start + 2min).inflates);
    EXPECT_TRUE(keeper.speeds(0, start + 12min).inflates);
}

} // namespace eve::speeds_test
