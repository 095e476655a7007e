#include "daemon/encoder/choice.hpp"

#include "tests/unit/support.hpp"

namespace eve::choice_test {

constexpr Cost no_limits{HUGE_VALF, HUGE_VALF, HUGE_VALF, HUGE_VALF};

// Each cell can stay, be sent roughly, or be sent exactly.
std::vector<Option> cell(float error_if_it_stays)
{
    return {{error_if_it_stays, Cost{0, 0, 0, 1}}, {error_if_it_stays / 10, Cost{1, 1, 1, 3}}, {0, Cost{4, 4, 4, 2}}};
}

TEST(Choice, EachResourceGoesWhereItRemovesTheMostError)
{
    const std::vector cells{cell(1e4), cell(1e7), cell(1e2)};
    const auto within = [](Resource resource, float limit) {
        Cost limits = no_limits;
        limits[resource] = limit;
        return limits;
    };
    using Picks = std::vector<std::size_t>;
    for (const auto& [limits, picks] : {
             std::pair(no_limits, Picks{2, 2, 2}),
             std::pair(within(seconds, 9), Picks{2, 2, 1}),
             std::pair(within(ram_bytes, 5), Picks{1, 2, 0}),
             std::pair(within(fresh_bytes, 1), Picks{0, 1, 0}),
             std::pair(within(line_time, 4), Picks{0, 2, 0}),
             std::pair(within(line_time, 0), Picks{0, 0, 0}),
         }) {
        EXPECT_EQ(choose(cells, {1e-3F, 0}, limits).picks, picks);
    }
}

TEST(Choice, CellsThatAreAlikeDoNotAllGiveWayAtOnce)
{
    const Choice choice = choose(std::vector(100, cell(1e5)), {1e-3F, 0}, Cost{250, HUGE_VALF, HUGE_VALF, HUGE_VALF});
    EXPECT_LE(choice.total.cost[seconds], 250);
    EXPECT_GT(choice.total.cost[seconds], 200);
}

} // namespace eve::choice_test
