#include "daemon/sound/ring_player.hpp"
#include "tests/unit/support.hpp"

namespace eve::sound_ring_test {

TEST(SoundRing, ThePointerGivesThePlaceAndTheClockTheRounds)
{
    struct Row {
        std::uint32_t from;
        std::uint32_t to;
        std::uint64_t expected;
        std::uint64_t advance;
    };
    const std::vector<Row> rows{
        {0, 0, 0, 0},         {100, 300, 200, 200},  {900, 100, 200, 200},   {100, 300, 0, 200},
        {100, 300, 699, 200}, {100, 300, 700, 1200}, {100, 100, 1000, 1000}, {900, 100, 5150, 5200},
    };
    for (const Row& row : rows) {
        EXPECT_EQ(ring_advance(1000, row.from, row.to, row.expected), row.advance) << "expected " << row.expected;
    }
}

// An FT813's address space as plain memory, whose read pointer the test moves.
class Ring : public Bus {
public:
    static constexpr std::uint32_t address = 4096;
    static constexpr std::uint32_t size = 1024;

    explicit Ring(BusCounters& counters) : Bus(BusKind::spi, CallLimits::spidev(4096), counters) {}

    Bytes play(std::size_t count)
    {
        Bytes heard(count);
        for (std::uint8_t& sample : heard) {
            sample = memory_.at(address + played_++ % size);
        }
        return heard;
    }

private:
    void call(std::span<const Transaction> transactions) override
    {
        for (const auto& [sent, answer] : transactions) {
            if (answer.empty()) {
                const std::uint32_t to = (sent[0] & 0x3fU) << 16U | sent[1] << 8U | sent[2];
                EXPECT_EQ((to | (sent.size() - 3)) % 4, 0U);
                std::ranges::copy(ByteView(sent).subspan(3), &memory_.at(to));
            } else {
                std::ranges::copy(bytes_of(address + played_ % size), answer.begin());
            }
        }
    }

    Bytes memory_ = Bytes(0x310000, 0xee);
    std::uint32_t played_ = 0;
};

class SoundRingPlayer : public testing::Test {
protected:
    // None is silence, and they do not repeat with the ring.
    static Bytes samples(std::size_t count)
    {
        Bytes bytes(count);
        std::ranges::generate(bytes, [next = 0]() mutable { return static_cast<std::uint8_t>(next++ % 199 + 1); });
        return bytes;
    }

    BusCounters counters{};
    Ring ring{counters};
    BusLink link{ring, *find_model("FT813"), {}};
    // So slow that the time which the test takes counts for nothing.
    SampleQueue queue{false, 1, false};
};

TEST_F(SoundRingPlayer, AClipGoesRoundTheRingOnceAndThenIsSilence)
{
    Bytes clip = samples(2999);
    queue.add(clip, true);
    RingPlayer player(link, queue, Ring::address, Ring::size);
    Bytes heard;
    for (int turn = 0; turn < 20 && player.feed(); ++turn) {
        append(heard, ring.play(700));
    }
    clip.resize(3500);
    EXPECT_EQ(heard, clip);
    EXPECT_EQ(queue.heard(), 2999U);
}

TEST_F(SoundRingPlayer, AStreamThatRunsDryIsSilentAndLosesNothing)
{
    queue.add(samples(100), false);
    RingPlayer player(link, queue, Ring::address, Ring::size);
    EXPECT_EQ(ring.play(100), samples(100));
    for (int turn = 0; turn < 3; ++turn) {
        EXPECT_TRUE(player.feed());
        EXPECT_EQ(ring.play(600), Bytes(600));
    }
    queue.add(samples(50), false);
    player.feed();
    EXPECT_EQ(ring.play(50), samples(50));
}

TEST_F(SoundRingPlayer, ANewPlayerGoesOnWhereTheLastWasHeard)
{
    const Bytes clip = samples(2000);
    queue.add(clip, true);
    RingPlayer first(link, queue, Ring::address, Ring::size);
    ring.play(Ring::size / 2);
    first.feed();
    ring.play(Ring::size / 2); // unnoticed, as when the chip resets
    const RingPlayer second(link, queue, Ring::address, Ring::size);
    EXPECT_EQ(ring.play(1).at(0), clip.at(Ring::size / 2));
}

TEST(SoundRing, ALoopNeverEnds)
{
    SampleQueue queue(false, 8000, true);
    queue.add(Bytes{1, 2, 3}, true);
    EXPECT_EQ(queue.read(2, 5), (Bytes{3, 1, 2, 3, 1}));
    EXPECT_FALSE(queue.ends_at(300));
}

} // namespace eve::sound_ring_test
