#include "daemon/encoder/choice.hpp"

namespace eve {
namespace {

// Prices are searched between these shares of a whole picture's worst error, for the whole of a limit.
constexpr float lowest_price = 1e1F;
constexpr float highest_price = 1e13F;
constexpr int halvings = 11;
// A resource's price changes what the others need.
constexpr int rounds = 3;

class Chooser {
public:
    Chooser(const std::vector<std::vector<Option>>& cells, float clock_seconds)
        : cells_(cells), clock_seconds_(clock_seconds)
    {
        choice_.picks.resize(cells.size());
        for (std::size_t cell = 0; cell < cells.size(); ++cell) {
            if (cells[cell].size() > 1) {
                open_.push_back(cell);
            } else {
                fixed_.error += cells[cell][0].error;
                fixed_.cost += cells[cell][0].cost;
            }
        }
    }

    const Choice& at(Cost prices)
    {
        prices[line_time] += prices[seconds] * clock_seconds_;
        choice_.total = fixed_;
        for (const std::size_t cell : open_) {
            const std::vector<Option>& options = cells_[cell];
            // Cells that are alike must not all change at one price.
            const Cost own_prices = prices * (1 + 0.1F * static_cast<float>(cell) / static_cast<float>(cells_.size()));
            const Option* best = options.data();
            float least = HUGE_VALF;
            for (const Option& option : options) {
                const float price = option.error + dot(own_prices, option.cost);
                best = price < least ? &option : best;
                least = std::min(price, least);
            }
            choice_.picks[cell] = best - options.data();
            choice_.total.error += best->error;
            choice_.total.cost += best->cost;
        }
        return choice_;
    }

    float lowest_price_within(Cost prices, int resource, float base, float limit)
    {
        const auto is_within = [&](float price) {
            prices[resource] = base + price;
            return at(prices).total.cost[resource] <= limit;
        };
        if (is_within(0)) {
            return base;
        }
        const float whole = choice_.total.cost[resource];
        float low = lowest_price / whole;
        float high = highest_price / whole;
        for (int step = 0; step < halvings; ++step) {
            const float middle = std::sqrt(low) * std::sqrt(high);
            (is_within(middle) ? high : low) = middle;
        }
        return base + high;
    }

private:
    const std::vector<std::vector<Option>>& cells_;
    float clock_seconds_;
    std::vector<std::size_t> open_; // those with more than one option
    Option fixed_;                  // the others together
    Choice choice_;
};

} // namespace

Choice choose(const std::vector<std::vector<Option>>& cells, Prices base, Cost limits)
{
    Chooser chooser(cells, base.clock_seconds);
    const Cost base_prices{base.second, 0, 0, 0};
    Cost prices = base_prices;
    for (int round = 0; round < rounds; ++round) {
        for (const int resource : {seconds, line_time, fresh_bytes, ram_bytes}) {
            if (limits[resource] != HUGE_VALF) {
                prices[resource] =
                    chooser.lowest_price_within(prices, resource, base_prices[resource], limits[resource]);
            }
        }
        const auto is_over = chooser.at(prices).total.cost > limits;
        const auto is_priced = prices > base_prices;
        const auto count = [](auto flags) { return -(flags[0] + flags[1] + flags[2] + flags[3]); };
        if (count(is_over) == 0 && count(is_priced) <= 1 + round) {
            break;
        }
    }
    return chooser.at(prices);
}

} // namespace eve
