#include "daemon/sender/staging.hpp"

#include "daemon/sender/tuning.hpp"

#include <numeric>
#include <set>

namespace eve {
namespace {

double seconds_of(const Transfer& transfer, const Speeds& speeds)
{
    double seconds = 0;
    if (const std::optional<Transfer::Copy>& copy = transfer.copy) {
        const bool is_aligned = (copy->from | copy->to.offset | copy->to.size) % 4 == 0;
        seconds = speeds.copy_time(copy->to.size, is_aligned) + tuning::least_copy_gain * speeds.bus_byte;
    }
    for (const Span& span : transfer.spans) {
        seconds += (span.size + tuning::write_overhead) * speeds.bus_byte;
    }
    return seconds;
}

} // namespace

Staging::Staging(LayerId owner, FrameRef frame, RamCache& cache)
    : owner_(owner), cache_(cache), drawing_{std::move(frame)}
{
    cache.tick();
    for (const MemoryRange& range : drawing_.frame->ranges) {
        if (!drawing_.blocks.emplace_back(cache.find(owner, range, RamCache::Match::same_bytes))) {
            missing_.push_back(drawing_.blocks.size() - 1);
        }
    }
}

std::uint32_t Staging::missing_bytes() const
{
    std::uint32_t bytes = 0;
    for (const std::size_t index : missing_) {
        bytes += drawing_.blocks[index] ? 0 : footprint(drawing_.frame->ranges[index]);
    }
    return bytes;
}

void Staging::release()
{
    for (const std::size_t index : missing_) {
        drawing_.blocks[index].reset();
    }
}

// Prefers a place that the screen does not read: an idle older version, and then a new block. Only where two versions
// do not fit is the one on the screen overwritten, as its client would have done on a bare chip.
std::optional<std::vector<Transfer>> Staging::place(const Speeds& speeds)
{
    const std::vector<MemoryRange>& ranges = drawing_.frame->ranges;
    std::vector<std::size_t> without_version;
    std::vector<std::size_t> with_busy_version;
    for (const std::size_t index : missing_) {
        drawing_.blocks[index] = cache_.find(owner_, ranges[index], RamCache::Match::idle_version);
        if (!drawing_.blocks[index]) {
            const bool has_version = cache_.find(owner_, ranges[index], RamCache::Match::any_version) != nullptr;
            (has_version ? with_busy_version : without_version).push_back(index);
        }
    }
    const bool is_tight = missing_bytes() > cache_.free_bytes() / 2;
    if ((is_tight || !place_new(without_version)) && !place_tightly(without_version)) {
        return std::nullopt;
    }
    for (const std::size_t index : with_busy_version) {
        if (!place_new(std::array{index})) {
            drawing_.blocks[index] = cache_.find(owner_, ranges[index], RamCache::Match::any_version);
        }
    }
    // Neighbours in RAM_G can share a transaction or a zlib stream.
    std::ranges::sort(missing_, {}, [&](std::size_t index) { return drawing_.blocks[index]->address; });
    std::vector<Transfer> transfers;
    for (const std::size_t index : missing_) {
        choose_way(transfers.emplace_back(index), speeds);
        // From here on it is no source for a copy.
        cache_.forget_content(*drawing_.blocks[index]);
    }
    return transfers;
}

bool Staging::place_tightly(std::span<const std::size_t> ranges)
{
    std::vector<std::uint32_t> sizes;
    for (const std::size_t index : ranges) {
        drawing_.blocks[index].reset();
        sizes.push_back(footprint(drawing_.frame->ranges[index]));
    }
    if (std::reduce(sizes.begin(), sizes.end()) > cache_.free_bytes()) {
        return false;
    }
    const std::vector<BlockRef> placed =
        sizes.empty() ? std::vector<BlockRef>() : cache_.allocate_tightly(owner_, sizes);
    for (std::size_t at = 0; at < placed.size(); ++at) {
        drawing_.blocks[ranges[at]] = placed[at];
    }
    return std::ranges::count(placed, nullptr) == 0;
}

// In long runs, where they evict the least.
bool Staging::place_new(std::span<const std::size_t> ranges)
{
    for (std::uint32_t most = tuning::largest_portion; !ranges.empty();) {
        std::vector<std::uint32_t> sizes;
        std::uint32_t bytes = 0;
        for (const std::size_t index : ranges) {
            const std::uint32_t size = footprint(drawing_.frame->ranges[index]);
            if (!sizes.empty() && bytes + size > most) {
                break;
            }
            sizes.push_back(size);
            bytes += size;
        }
        const std::vector<BlockRef> run = cache_.allocate_run(owner_, sizes);
        if (run.empty() && sizes.size() == 1) {
            return false;
        }
        most = run.empty() ? bytes / 2 : most;
        for (const BlockRef& block : run) {
            drawing_.blocks[ranges.front()] = block;
            ranges = ranges.subspan(1);
        }
    }
    return true;
}

void Staging::choose_way(Transfer& transfer, const Speeds& speeds) const
{
    const MemoryRange& range = drawing_.frame->ranges[transfer.range];
    const BlockRef& block = drawing_.blocks[transfer.range];
    transfer.spans = block->content ? range.differences(*block->content, tuning::write_overhead)
                                    : std::vector{Span{0, range.size()}};
    const BlockRef newest = range.is_clients() ? cache_.find_overlapping(owner_, range) : nullptr;
    const BlockRef older = block->content ? nullptr : cache_.find(owner_, range, RamCache::Match::any_version);
    if (older && older != newest) {
        consider_copy(transfer, older, 0, speeds);
    }
    // A bitmap scrolls as its source moves on, or by CMD_MEMCPY; twice as far if a frame was skipped.
    if (newest) {
        const std::int32_t in_place = range.start() - newest->content->start();
        const auto [last, last_but_one] = drawing_.frame->copy_distances;
        for (const std::int32_t distance : std::set{0, last, last_but_one, 2 * last}) {
            consider_copy(transfer, newest, in_place + distance, speeds);
        }
    }
}

void Staging::consider_copy(Transfer& transfer, const BlockRef& older, std::int32_t shift, const Speeds& speeds) const
{
    const MemoryRange& range = drawing_.frame->ranges[transfer.range];
    const Span shared = range.overlap(*older->content, shift);
    Transfer copying{transfer.range,
                     Transfer::Copy{older, older->address_of(*older->content) + shared.offset + shift, shared}};
    // Within one block, CMD_MEMCPY can only move bytes down.
    const bool is_possible = shared.size > 0 && (older != drawing_.blocks[transfer.range] || shift > 0);
    if (!is_possible || seconds_of(copying, speeds) >= seconds_of(transfer, speeds)) {
        return;
    }
    copying.spans = range.differences(*older->content, tuning::write_overhead, shift);
    if (seconds_of(copying, speeds) < seconds_of(transfer, speeds)) {
        transfer = std::move(copying);
    }
}

} // namespace eve
