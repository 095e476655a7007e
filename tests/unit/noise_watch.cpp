#include "daemon/bus_thread/noise_watch.hpp"

#include <gtest/gtest.h>

namespace eve::noise_watch_test {

struct Bench {
    explicit Bench(const WiringConfig& wiring = {.speed_hz = 30'000'000}) : watch(wiring, 0) {}

    void pass(Duration time, Duration error_every = Duration::max())
    {
        for (Duration passed = 500ms; passed <= time; passed += 500ms) {
            errors += passed % error_every == 0s ? 100 : 0;
            watch.note(errors, now += 500ms);
        }
    }

    NoiseWatch watch;
    std::uint64_t errors = 0;
    Time now = Time() + 1h;
};

TEST(NoiseWatch, ABurstOrARareErrorChangesNothing)
{
    Bench bench;
    bench.pass(4s, 500ms);
    bench.pass(1min);
    bench.pass(1h, 15s);
    EXPECT_EQ(bench.watch.clock_hz(), 30'000'000);
    EXPECT_EQ(bench.watch.complaint(), "");
}

TEST(NoiseWatch, GoesDownByStepsToAFloor)
{
    Bench bench;
    bench.pass(7s, 500ms);
    EXPECT_EQ(bench.watch.clock_hz(), 20'000'000);
    bench.pass(10min, 500ms);
    EXPECT_NEAR(bench.watch.clock_hz(), 3'950'000, 1000);
}

TEST(NoiseWatch, TriesTheFasterClockAgainEverMoreRarely)
{
    Bench bench;
    for (const Duration calm : {1h, 2h, 4h}) {
        bench.pass(6s, 1s);
        bench.pass(calm - 1min);
        EXPECT_EQ(bench.watch.clock_hz(), 20'000'000);
        bench.pass(2min);
        EXPECT_EQ(bench.watch.clock_hz(), 30'000'000);
        EXPECT_EQ(bench.watch.complaint(), "");
    }
}

TEST(NoiseWatch, OnlyComplainsWhereItMayNotSlowDown)
{
    for (const WiringConfig& wiring : {WiringConfig{.speed_hz = 2'000'000, .slows_down_on_errors = false},
                                       WiringConfig{.speed_hz = 2'000'000, .i2c_address = 0x23}}) {
        Bench bench(wiring);
        bench.pass(1min, 1s);
        EXPECT_EQ(bench.watch.clock_hz(), 2'000'000);
        EXPECT_NE(bench.watch.complaint(), "");
        bench.pass(1min);
        EXPECT_EQ(bench.watch.complaint(), "");
    }
}

} // namespace eve::noise_watch_test
