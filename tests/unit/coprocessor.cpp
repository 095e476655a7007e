#include "daemon/chip/coprocessor.hpp"

#include "tests/unit/support.hpp"

namespace eve::coprocessor_test {

// A chip on which every register reads as the FIFO's read pointer, which the test moves.
class Fifo : public Bus {
public:
    explicit Fifo(BusCounters& counters) : Bus(BusKind::spi, CallLimits::spidev(4096), counters) {}

    std::uint16_t pointer = 0;

private:
    void call(std::span<const Transaction> transactions) override
    {
        for (const auto& [sent, answer] : transactions) {
            if (!answer.empty()) {
                std::ranges::copy(bytes_of(pointer), answer.begin());
            }
        }
    }
};

class CoprocessorWait : public testing::Test {
protected:
    // It takes a word after each `period` of pauses, and a poll is the first to see that.
    void pause(Duration duration)
    {
        waited += duration;
        if (waited >= period && fifo.pointer < contents_of(words).size()) {
            waited = {};
            fifo.pointer += 4;
            coprocessor.note_read_pointer(fifo.pointer);
        }
    }

    BusCounters counters{};
    Fifo fifo{counters};
    BusLink link{fifo, *find_model("FT813"), [this](Duration duration) { pause(duration); }};
    Coprocessor coprocessor{link};
    std::array<std::uint32_t, 5> words{};
    Duration period{};
    Duration waited{};
};

TEST_F(CoprocessorWait, ProgressThatAPollSawFirstIsNoHang)
{
    period = BusLink::patience / 2;
    coprocessor.send(words);
    EXPECT_NO_THROW(coprocessor.wait_idle());
    EXPECT_EQ(coprocessor.moves(), words.size());
}

TEST_F(CoprocessorWait, ACommandThatOutlastsItsPatienceIsOne)
{
    period = 2 * BusLink::patience;
    coprocessor.send(words);
    EXPECT_THROW(coprocessor.wait_idle(), CoprocessorError);
}

} // namespace eve::coprocessor_test
