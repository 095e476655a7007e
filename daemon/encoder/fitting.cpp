#include "daemon/encoder/fitting.hpp"

#include <ranges>

namespace eve {
namespace {

constexpr int most_attempts = 12;
// Shares of a limit. A frame that had to shrink goes a little further, so that the next need not, and further at each
// attempt, so that they end.
constexpr float line_slack = 0.06F;
constexpr float slack_for_attempt = 0.004F;
// By which the estimate of an exact picture may be out.
constexpr float exact_slack = 0.04F;

Cost cost_of(const std::vector<std::vector<Option>>& options, const Choice& choice)
{
    Cost total{};
    for (std::size_t cell = 0; cell < options.size(); ++cell) {
        total += options[cell][choice.picks[cell]].cost;
    }
    return total;
}

Fit fit_of(const Fitting& fitting, const Choice& choice)
{
    Fit fit;
    float missing_bytes = 0; // that the cells which can be seen lack to be exact, less what the others take
    for (std::size_t index = 0; index < fitting.cells.size(); ++index) {
        const Cell& cell = fitting.cells[index];
        const Look* look = fit.looks.emplace_back(fitting.menu.look(index, choice.picks[index]));
        const Look& chosen = look ? *look : cell.shown;
        fit.has_loss |= cell.is_seen && chosen.quality != Quality::exact;
        missing_bytes +=
            cell.is_seen ? chosen.missing_bytes : -fitting.menu.options()[index][choice.picks[index]].cost[ram_bytes];
    }
    fit.frame = fitting.viewport.frame_for(fitting.cells, fit.looks);
    for (const MemoryRange& range : fit.frame.ranges) {
        fit.fresh_bytes += fitting.shown_names.contains(range.name()) ? 0 : footprint(range);
    }
    fit.need = {static_cast<std::uint32_t>(std::max(static_cast<float>(fit.frame.ram_bytes) + missing_bytes, 0.0F)),
                fit.frame.list_words, line_clocks(0, fit.frame.fill_ticks)};
    return fit;
}

// A picture that fills the grant to its last bytes is exact only if each cell takes the least that it can.
std::optional<Fit> tightest_exact(const Fitting& fitting, const Grant& grant)
{
    const auto choose_exact = [&] {
        std::vector<std::vector<Option>> options = fitting.menu.options();
        for (Option& option : options | std::views::join) {
            option.error = option.error > 0 ? HUGE_VALF : option.error;
        }
        return choose(options, fitting.prices,
                      Cost{HUGE_VALF, (1 - exact_slack) * static_cast<float>(grant.ram_bytes), HUGE_VALF, HUGE_VALF});
    };
    Choice choice = choose_exact();
    while (choice.total.cost[ram_bytes] < (1 + exact_slack) * static_cast<float>(grant.ram_bytes)) {
        if (!fitting.menu.make(choice)) {
            Fit fit = fit_of(fitting, choice);
            return grant.holds(fit.frame) ? std::optional(std::move(fit)) : std::nullopt;
        }
        choice = choose_exact();
    }
    return std::nullopt;
}

} // namespace

std::optional<Fit> Fitting::within(const Bounds& bounds) const
{
    const Grant& grant = bounds.grant;
    const auto bytes_less = [&](std::uint32_t reserve) {
        return static_cast<float>(grant.ram_bytes - std::min(grant.ram_bytes, std::max(reserve, bounds.reserve)));
    };
    Cost limits{bounds.seconds, HUGE_VALF, bounds.fresh_bytes, HUGE_VALF};
    std::optional<Need> need;
    const bool is_patient = bounds.seconds == HUGE_VALF;
    int remakes_left = is_patient ? 4 : 1;
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
        const Choice choice = choose(menu.options(), prices, limits);
        // The real costs and errors may call for another choice.
        if (menu.make(choice) && remakes_left-- > 0) {
            --attempt;
            continue;
        }
        Fit fit = fit_of(*this, choice);
        const Frame& frame = fit.frame;
        need = need.value_or(fit.need);
        if (limits[line_time] == HUGE_VALF) {
            need = {need->ram_bytes, fit.need.list_words, fit.need.fill_clocks};
        }
        const auto beyond = [](std::uint32_t used, std::uint32_t most) {
            return static_cast<float>(used) - static_cast<float>(most);
        };
        const float excess_clocks =
            std::max(beyond(frame.list_words, grant.list_words),
                     beyond(line_clocks(frame.list_words, frame.fill_ticks), grant.line_clocks));
        const auto bytes = static_cast<float>(frame.ram_bytes);
        const auto fresh = static_cast<float>(fit.fresh_bytes);
        const bool has_too_many_bytes = bytes > bytes_less(fit.has_loss ? bounds.lossy_reserve / 2 : 0);
        const bool has_too_many_fresh = fresh > bounds.fresh_bytes && attempt < most_attempts / 2;
        if (excess_clocks <= 0 && !has_too_many_bytes && !has_too_many_fresh) {
            fit.need = *need;
            fit.was_line_short = limits[line_time] != HUGE_VALF;
            return fit;
        }
        const bool was_short = menu.has_everything();
        menu.offer_everything();
        if (std::optional<Fit> exact = was_short || !is_patient ? std::nullopt : tightest_exact(*this, grant)) {
            return exact;
        }
        const Cost estimated = cost_of(menu.options(), choice);
        const float kept = 1 - slack_for_attempt * static_cast<float>(attempt * attempt);
        if (has_too_many_bytes) {
            const float aim = bytes_less(fit.has_loss ? bounds.lossy_reserve : 0);
            limits[ram_bytes] = std::min(limits[ram_bytes], estimated[ram_bytes]) * aim / bytes * kept;
        }
        if (has_too_many_fresh) {
            limits[fresh_bytes] =
                std::min(limits[fresh_bytes], estimated[fresh_bytes]) * bounds.fresh_bytes / fresh * kept;
        }
        if (excess_clocks > 0) {
            limits[line_time] =
                (std::min(limits[line_time], estimated[line_time]) - excess_clocks) * (kept - line_slack);
        }
    }
    return std::nullopt;
}

} // namespace eve
