#include "daemon/bus/rate_meter.hpp"
#include "daemon/chip/echo_test.hpp"
#include "tests/unit/support.hpp"

#include <thread>

namespace eve::bus_rate_test {

constexpr double at_30_mhz = 8 / 30e6;

void make_calls(RateMeter& meter, double mhz, Duration overhead, std::size_t count = RateMeter::window)
{
    for (std::size_t call = 0; call < count; ++call) {
        for (const std::size_t bytes : {5, 4000}) {
            meter.note_call(1, bytes, overhead + std::chrono::round<Duration>(8us * static_cast<double>(bytes) / mhz));
        }
    }
}

TEST(BusRate, ItIsTheRealOneWithoutTheCostOfACall)
{
    struct Row {
        double real_mhz;
        Duration overhead;
        double measured_mhz;
    };
    const std::vector<Row> rows{
        {30, 0us, 30}, {29.5, 50us, 30}, {25, 50us, 25}, {11.1, 700us, 11.1}, {1000, 20us, 30},
    };
    for (const Row& row : rows) {
        RateMeter meter(at_30_mhz);
        make_calls(meter, row.real_mhz, row.overhead);
        EXPECT_NEAR(30 * meter.share(), row.measured_mhz, 0.05) << row.real_mhz;
    }
}

TEST(BusRate, ItFollowsTheCoreClockButNotAStall)
{
    RateMeter meter(at_30_mhz);
    make_calls(meter, 0.1, 0us, RateMeter::window - 1);
    EXPECT_EQ(meter.share(), 1);
    make_calls(meter, 11.1, 0us);
    EXPECT_NEAR(30 * meter.share(), 11.1, 0.05);
    make_calls(meter, 27.8, 0us, 1);
    EXPECT_NEAR(30 * meter.share(), 27.8, 0.05);
}

TEST(BusRate, ACallOfManySmallTransactionsSaysNothing)
{
    RateMeter meter(at_30_mhz);
    for (std::size_t call = 0; call < RateMeter::window; ++call) {
        meter.note_call(200, 1600, 10ms);
    }
    EXPECT_EQ(meter.share(), 1);
}

// Wires that are clean while a Pi 4 idles, and garble once a busy processor has raised the clock.
class MarginalBus : public Bus {
public:
    explicit MarginalBus(BusCounters& counters) : Bus(BusKind::spi, CallLimits::spidev(4096), counters) {}

private:
    void call(std::span<const Transaction> transactions) override
    {
        const bool is_busy = std::clock() - started_ > CLOCKS_PER_SEC / 50;
        const auto& [sent, answer] = transactions.front();
        if (answer.empty()) {
            memory_.assign(sent.begin() + 3, sent.end());
            memory_[9] ^= is_busy ? 1 : 0;
        } else if (answer.size() == 1) {
            answer[0] = running_id;
            return;
        } else {
            std::ranges::copy(memory_, answer.begin());
        }
        std::this_thread::sleep_for(is_busy ? 0ms : 4ms);
    }

    std::clock_t started_ = std::clock();
    Bytes memory_;
};

TEST(BusRate, ASlowedLinkIsAlsoTestedWithTheProcessorBusy)
{
    BusCounters counters{};
    MarginalBus bus(counters);
    bus.set_clock(30'000'000);
    EXPECT_TRUE(echoes_noise(bus, *find_model("FT813")));
    EXPECT_LT(bus.measured_hz(), 12'000'000U);
    EXPECT_FALSE(echoes_noise_at_top_speed(bus, *find_model("FT813")));
}

} // namespace eve::bus_rate_test
