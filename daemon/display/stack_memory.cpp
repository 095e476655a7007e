#include "daemon/display/stack_memory.hpp"

#include <fmt/core.h>
#include <sstream>

namespace eve {
namespace {

std::string identity_of(const LayerOwner& owner)
{
    return fmt::format("{} {}\t", owner.pid, owner.name);
}

Standing standing_in(const std::string& row)
{
    Standing standing;
    std::istringstream(row.substr(row.find('\t') + 1)) >> standing.rank >> standing.is_put_away >> standing.own_z >>
        standing.raised_z;
    return standing;
}

} // namespace

StackMemory::StackMemory(EventLoop& loop, const std::string& directory, Scene& scene) : rows_(loop, directory, "stack")
{
    for (const std::string& row : rows_.rows()) {
        scene.reserve_rank(standing_in(row).rank);
    }
}

void StackMemory::note(const std::vector<Layer>& layers)
{
    std::vector<std::string> rows;
    for (const Layer& layer : layers) {
        const auto& [rank, is_put_away, own_z, raised_z] = layer.standing;
        rows.push_back(fmt::format("{}{} {:d} {} {}", identity_of(layer.owner), rank, is_put_away, own_z, raised_z));
    }
    rows_.keep(std::move(rows));
}

std::optional<Standing> StackMemory::recall(const LayerOwner& owner) const
{
    const std::string identity = identity_of(owner);
    const auto row =
        std::ranges::find_if(rows_.rows(), [&](const std::string& each) { return each.starts_with(identity); });
    return row == rows_.rows().end() ? std::nullopt : std::optional(standing_in(*row));
}

} // namespace eve
