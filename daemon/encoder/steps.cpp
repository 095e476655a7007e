#include "daemon/encoder/steps.hpp"

#include "daemon/encoder/tuning.hpp"

namespace eve {
namespace {

struct Waiting {
    Cell* cell;
    Cost cost;
    float held_bytes; // by what it shows
};

void show_due(Cell& cell)
{
    cell.shown = *std::exchange(cell.due, std::nullopt);
}

void flatten(const Steps& steps, Cell& cell)
{
    cell.shown = {.tiles = steps.cutter.cut(steps.pictures, {cell.area, Form::flat}),
                  .error = tuning::unknown_error * static_cast<float>(cell.area.area()),
                  .quality = Quality::scaled,
                  .is_whole = true,
                  .is_owed = cell.shown.is_owed};
}

std::vector<Waiting> waiting_in_order(const Steps& steps)
{
    std::vector<Waiting> waiting;
    for (Cell& cell : steps.cells) {
        if (cell.due) {
            waiting.push_back({&cell, steps.tariff.of(cell.due->tiles, cell.area),
                               steps.tariff.of(cell.shown.tiles, cell.area)[ram_bytes]});
        }
    }
    // Those that leave more room go before those that leave less.
    std::ranges::stable_sort(waiting, {}, [](const Waiting& each) {
        const Cell& cell = *each.cell;
        const float gain = (cell.shown.error - cell.due->error) / (each.cost[fresh_bytes] + 1);
        return cell.shown.is_owed ? std::tuple(1, cell.owed_since, 0.0F)
                                  : std::tuple(each.cost[ram_bytes] < each.held_bytes ? 0 : 2, std::uint64_t{0}, -gain);
    });
    return waiting;
}

} // namespace

void Steps::take(float free_bytes, float seconds) const
{
    const std::vector<Waiting> waiting = waiting_in_order(*this);
    auto next = waiting.begin();
    const auto has_room = [&](Cost taken) {
        return taken[fresh_bytes] <= (next == waiting.begin() ? 1 : tuning::usable_share) * free_bytes;
    };
    float freed = 0;
    for (Cost taken{}; next != waiting.end() && (next->cell->shown.is_owed || taken[Resource::seconds] < seconds);
         ++next) {
        taken += next->cost;
        if (!has_room(taken)) {
            break;
        }
        freed += next->held_bytes - next->cost[ram_bytes];
        show_due(*next->cell);
    }
    if (next == waiting.end()) {
        return;
    }
    // Tiny steps would make a slow wipe. At rest mean colours show more than slowness does.
    const float least_step =
        next->cell->shown.is_owed ? static_cast<float>(tariff.chip.model->ram_bytes) / tuning::least_step : 0;
    const bool has_stuck = next == waiting.begin();
    const float wanted = std::max(next->cost[fresh_bytes], free_bytes + freed < least_step ? 3 * least_step : 0);
    float left = free_bytes + freed;
    for (auto ahead = next; ahead != waiting.end() && left < wanted; ++ahead) {
        if (ahead->held_bytes > ram_alignment) {
            flatten(*this, *ahead->cell);
            left += ahead->held_bytes;
        }
    }
    // The room is another layer's, which the sender will see to.
    if (has_stuck && left == free_bytes) {
        take_all();
    }
}

void Steps::flatten_all() const
{
    for (Cell& cell : cells) {
        if (cell.due) {
            flatten(*this, cell);
        }
    }
}

void Steps::take_all() const
{
    for (Cell& cell : cells) {
        if (cell.due) {
            show_due(cell);
        }
    }
}

} // namespace eve
