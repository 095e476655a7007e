// The sender and its list cache, with frames made by hand.
#include "daemon/sender/sender.hpp"

#include "tests/unit/model_chip.hpp"
#include "tests/unit/support.hpp"

#include <random>

namespace eve::sender_test {

const ChipInfo chip{.model = find_model("FT813"), .screen = {64, 64}, .frame_period = 16ms, .line_clocks = 1800};
constexpr Speeds spi{.bus_byte = 8 / 30e6};
constexpr Speeds i2c{.bus_byte = 90e-6};

FrameRef frame_with(std::vector<std::uint32_t> words, std::vector<MemoryRange> ranges = {},
                    const Rect& area = {0, 0, 64, 64})
{
    const auto count = static_cast<std::uint32_t>(words.size());
    Frame frame{.region = {area},
                .commands = std::move(words),
                .ranges = std::move(ranges),
                .list_words = count,
                .most_list_words = count};
    for (const MemoryRange& range : frame.ranges) {
        frame.ram_bytes += footprint(range);
    }
    return std::make_shared<const Frame>(std::move(frame));
}

Bytes random_bytes(std::size_t count, unsigned values)
{
    Bytes bytes(count);
    std::ranges::generate(
        bytes, [&, random = std::minstd_rand(1)]() mutable { return static_cast<std::uint8_t>(random() % values); });
    return bytes;
}

MemoryRange range_of(Bytes bytes)
{
    return {1, std::make_shared<const Bytes>(std::move(bytes))};
}

struct Bench {
    explicit Bench(const Speeds& speeds) : port(chip, speeds) { sender.set_speeds(speeds); }

    void plan(const std::vector<FrameRef>& frames)
    {
        Plan layers;
        for (const FrameRef& frame : frames) {
            layers.push_back({layers.size() + 1, frame, 0, frame->region});
        }
        sender.set_plan(layers);
    }
    // Sends one portion, and a list if one is due. Gives the layers that this has put on the screen.
    std::vector<ShownLayer> turn()
    {
        now += 20ms;
        sender.upload_portion(now);
        if (!sender.send_list(now)) {
            return {};
        }
        port.swap();
        return sender.swapped(now).layers;
    }
    void show(const std::vector<FrameRef>& frames)
    {
        plan(frames);
        while (sender.upload_portion(now)) {
        }
        turn();
    }

    ModelChip port;
    Sender sender{port, chip, false};
    Time now = Time() + 1h;
};

TEST(Sender, NoPortionHoldsOthersUpForLongOnAnyBusOrChip)
{
    for (const Speeds& speeds : {spi, i2c, Speeds{.bus_byte = 8 / 2e6, .stream = 8e-3, .inflated_byte = 2e-6}}) {
        for (const unsigned values : {1U, 8U}) {
            Bench bench(speeds);
            const Bytes bytes = random_bytes(100'000, values);
            bench.plan({frame_with({}, {range_of(bytes)})});
            double longest = 0;
            for (double before = 0; bench.sender.upload_portion(bench.now); before = bench.port.seconds) {
                longest = std::max(longest, bench.port.seconds - before);
            }
            EXPECT_LT(longest, 0.13) << speeds.bus_byte << " " << values;
            EXPECT_TRUE(std::ranges::equal(bench.port.ram().first(bytes.size()), bytes));
        }
    }
}

TEST(Sender, ASmallFrameOvertakesALargeUpload)
{
    Bench bench(spi);
    const FrameRef small = frame_with({dl::Tag{1}.word()}, {range_of(Bytes(100, 1))}, {0, 0, 8, 8});
    bench.plan({small, frame_with({}, {range_of(random_bytes(700'000, 256))})});
    std::vector<ShownLayer> shown;
    while (shown.empty() || shown[0].frame != small) {
        shown = bench.turn();
    }
    EXPECT_LT(bench.port.bytes_sent, 5000);
}

TEST(Sender, RowsAreNotDeflatedOneByOneWhereEachStreamHasAPrice)
{
    Bench bench({.bus_byte = 8 / 4e6});
    Bytes bytes(100 * 200);
    for (std::uint8_t value = 0; value < 3; ++value) {
        for (int row = 0; row < 100; ++row) {
            std::fill_n(bytes.begin() + 200 * row, 140, value);
        }
        const int before = bench.port.streams;
        bench.show({frame_with({}, {range_of(bytes)})});
        EXPECT_LE(bench.port.streams - before, 2);
    }
    EXPECT_FALSE(std::ranges::search(bench.port.ram(), bytes).empty());
}

TEST(Sender, ALayerThatLeavesStaysUntilTheOneBeneathHasArrived)
{
    Bench bench(spi);
    const std::uint32_t old_word = dl::Tag{1}.word();
    const std::uint32_t new_word = dl::Tag{2}.word();
    bench.show({frame_with({old_word})});
    const FrameRef next = frame_with({new_word}, {range_of(random_bytes(40'000, 256))});
    bench.sender.set_plan({{2, next, 0, next->region}});
    for (int turn = 0; turn < 20; ++turn) {
        bench.turn();
        const auto has = [&](std::uint32_t word) { return std::ranges::count(bench.port.shown_list(), word) > 0; };
        EXPECT_NE(has(old_word), has(new_word)) << turn;
        EXPECT_TRUE(turn < 19 || has(new_word));
    }
}

TEST(Sender, AfterTheDarkThePanelWaitsOnlySoLongForASlowLayer)
{
    Bench bench(i2c);
    const FrameRef alert = frame_with({dl::Tag{1}.word()});
    const FrameRef old = frame_with({dl::Tag{2}.word()});
    bench.show({alert, old});
    bench.plan({alert, frame_with({}, {range_of(random_bytes(900'000, 256))})});
    const Time woken = bench.now;
    bench.sender.wake(woken);
    while (!bench.sender.is_up_to_date()) {
        bench.turn();
    }
    EXPECT_LE(bench.now - woken, 1100ms);
    EXPECT_EQ(std::ranges::count(bench.port.shown_list(), alert->commands[0]), 1);
    EXPECT_EQ(std::ranges::count(bench.port.shown_list(), old->commands[0]), 0);
}

TEST(MemoryCheck, MendsAFullRamInSecondsWithinItsShareOfTheBus)
{
    Bench bench(spi);
    const Bytes bytes = random_bytes(1'000'000, 256);
    bench.show({frame_with({}, {range_of(bytes)})});
    const auto idle_for = [&](Duration time) {
        for (const Time end = bench.now + time; bench.now < end;) {
            bench.now += 560ms;
            for (bool has_more = bench.sender.check_memory(bench.now, true); has_more;) {
                has_more = bench.sender.upload_portion(bench.now);
            }
        }
    };
    const std::size_t uploaded = bench.port.bytes_sent;
    idle_for(60s);
    EXPECT_EQ(bench.port.errors(), 0);
    EXPECT_EQ(bench.port.bytes_sent, uploaded);
    EXPECT_LT(static_cast<double>(bench.port.sums_asked) * 32 * spi.bus_byte, 0.01 * 60);

    for (int round = 1; round <= 10; ++round) {
        bench.port.flip(static_cast<std::uint32_t>(round) * 99'991);
        idle_for(7s);
        EXPECT_TRUE(std::ranges::equal(bench.port.ram().first(bytes.size()), bytes)) << round;
        EXPECT_EQ(bench.port.errors(), round);
    }
    EXPECT_LE(bench.port.bytes_sent - uploaded, 10 * 16384);
}

TEST(MemoryCheck, ALargeBlockThatKeepsChangingStarvesNoOther)
{
    Bench bench(spi);
    const Bytes small = random_bytes(100, 7);
    const FrameRef still = frame_with({}, {range_of(small)});
    bench.show({still});
    Bytes large(400'000);
    for (int frame = 0; frame < 500; ++frame) {
        if (frame == 50) {
            bench.port.flip(3);
        }
        ++large[0];
        bench.show({still, frame_with({}, {range_of(large)})});
        bench.sender.check_memory(bench.now, true);
    }
    EXPECT_TRUE(std::ranges::equal(bench.port.ram().first(small.size()), small));
    EXPECT_EQ(bench.port.errors(), 1);
}

TEST(ListCache, AnyEditsGiveTheWholeListAndCostLittleMoreThanThemselves)
{
    Bench bench(spi);
    std::minstd_rand random(1);
    const auto any_word = [&] { return dl::ColorRgb{}.word() | static_cast<std::uint32_t>(random() % 0x1000000); };
    std::vector<std::uint32_t> words(1000);
    std::ranges::generate(words, any_word);
    constexpr int frames = 200;
    for (int frame = 0; frame < frames; ++frame) {
        const auto place = words.begin() + static_cast<std::ptrdiff_t>(random() % words.size());
        frame % 2 == 0 ? words.insert(place, any_word()) : words.erase(place);
        bench.show({frame_with(words)});
        const std::vector<std::uint32_t>& shown = bench.port.shown_list();
        ASSERT_EQ(std::vector(shown.begin() + 1, shown.end() - 1), words) << frame;
    }
    EXPECT_LT(bench.port.bytes_sent, frames * 160);
}

} // namespace eve::sender_test
