#include "daemon/sender/ram_cache.hpp"

#include <numeric>

namespace eve {
namespace {

// Keeps the searches short when a client churns through tiny bitmaps.
constexpr std::size_t max_blocks = 4096;
// A client's range keeps whole pages alive on the host, which its layer pays for.
constexpr std::ptrdiff_t max_ranges = 256;

bool is_idle(const BlockRef& block)
{
    return block.use_count() == 1;
}

// Layers share nothing, so none can learn or spoil what another shows.
std::uint64_t owned_name(LayerId owner, const MemoryRange& range)
{
    return range.name() + owner * 0x9e3779b97f4a7c15;
}

std::vector<std::optional<std::uint32_t>> best_fit(const std::vector<BlockRef>& blocks, RamCache::Gaps gaps)
{
    std::vector<std::size_t> order(blocks.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater{}, [&](std::size_t index) { return blocks[index]->size; });
    std::vector<std::optional<std::uint32_t>> addresses(blocks.size());
    for (const std::size_t index : order) {
        const std::uint32_t size = blocks[index]->size;
        if (const auto gap = gaps.lower_bound({size, 0}); gap != gaps.end()) {
            addresses[index] = gap->second;
            gaps.emplace(gap->first - size, gap->second + size);
            gaps.erase(gap);
        }
    }
    return addresses;
}

} // namespace

std::uint32_t RamCache::free_bytes() const
{
    std::uint32_t bytes = capacity_;
    for (const BlockRef& block : blocks_) {
        bytes -= is_idle(block) ? 0 : block->size;
    }
    return bytes;
}

std::uint32_t RamCache::scrap_bytes(std::uint32_t size) const
{
    std::uint32_t bytes = 0;
    std::uint32_t start = 0;
    for (const BlockRef& block : blocks_) {
        if (!is_idle(block)) {
            const std::uint32_t gap = block->address - std::exchange(start, block->address + block->size);
            bytes += gap < size ? gap : 0;
        }
    }
    return bytes;
}

BlockRef RamCache::find(LayerId owner, const MemoryRange& range, Match match)
{
    BlockRef best;
    for (auto [entry, end] = by_name_.equal_range(owned_name(owner, range)); entry != end; ++entry) {
        const bool was_idle = entry->second.use_count() == 1;
        BlockRef block = entry->second.lock();
        const bool is_version = block->owner == owner && block->content->size() == range.size();
        if (is_version && (!best || best->last_used <= block->last_used) &&
            (match == Match::same_bytes ? *block->content == range : match == Match::any_version || was_idle)) {
            best = std::move(block);
        }
    }
    if (best) {
        touch(*best);
    }
    // Whoever made the range can tell from its being kept that the chip has it.
    if (best && match == Match::same_bytes) {
        best->content = range;
    }
    return best;
}

BlockRef RamCache::find_overlapping(LayerId owner, const MemoryRange& range) const
{
    BlockRef newest;
    for (const BlockRef& block : blocks_) {
        if (block->owner == owner && block->content && block->content->is_clients() &&
            (!newest || block->version > newest->version) &&
            range.overlap(*block->content, range.start() - block->content->start()).size > 0) {
            newest = block;
        }
    }
    return newest;
}

void RamCache::note_written(const BlockRef& block, const MemoryRange& range)
{
    forget_content(*block);
    block->content = range;
    block->version = ++versions_;
    by_name_.emplace(owned_name(block->owner, range), block);
}

void RamCache::forget_content(Block& block)
{
    if (!block.content) {
        return;
    }
    const auto [first, end] = by_name_.equal_range(owned_name(block.owner, *block.content));
    by_name_.erase(std::find_if(first, end, [&](const auto& entry) { return entry.second.lock().get() == &block; }));
    block.content.reset();
}

std::uint32_t RamCache::gap_start(std::size_t before_block) const
{
    return before_block == 0 ? 0 : blocks_[before_block - 1]->address + blocks_[before_block - 1]->size;
}

std::uint32_t RamCache::gap_end(std::size_t before_block) const
{
    return before_block == blocks_.size() ? capacity_ : blocks_[before_block]->address;
}

// Slides a window along, which with the gaps at its ends is wide enough. A block with no cost may not be in it.
template <typename Cost>
std::optional<RamCache::Stretch> RamCache::cheapest_stretch(std::uint32_t size, End end, Cost cost_of) const
{
    std::optional<Stretch> best;
    for (Stretch window{0, 0, 0}; window.first <= blocks_.size();) {
        const bool fits = gap_end(window.end) - gap_start(window.first) >= size;
        if (fits && (!best || window.cost < best->cost || (end == End::high && window.cost == best->cost))) {
            best = window;
        }
        if (fits && window.first < window.end) {
            window.cost -= *cost_of(blocks_[window.first++]);
        } else if ((fits && end == End::low) || window.end == blocks_.size()) {
            break;
        } else if (const std::optional<std::uint64_t> cost = cost_of(blocks_[window.end++])) {
            window.cost += *cost;
        } else {
            window = {window.end, window.end, 0};
        }
    }
    return best;
}

BlockRef RamCache::allocate(LayerId owner, std::uint32_t size, End end)
{
    const std::vector<BlockRef> run = allocate_run(owner, std::array{size}, end);
    return run.empty() ? nullptr : run.front();
}

std::vector<BlockRef> RamCache::allocate_run(LayerId owner, std::span<const std::uint32_t> sizes, End end)
{
    const auto is_idle_range = [](const BlockRef& block) {
        return block->content && block->content->is_clients() && is_idle(block);
    };
    if (blocks_.size() >= max_blocks || std::ranges::count_if(blocks_, is_idle_range) > max_ranges) {
        evict_all_idle();
    }
    std::uint32_t total = 0;
    for (const std::uint32_t size : sizes) {
        total += round_up(size, ram_alignment);
    }
    const auto loss = [&](const BlockRef& block) -> std::optional<std::uint64_t> {
        if (!is_idle(block)) {
            return std::nullopt;
        }
        const auto age = static_cast<std::uint32_t>(std::min<std::uint64_t>(now_ - block->last_used, 4095));
        return std::uint64_t{block->size} * (4096 / (age + 1));
    };
    const std::optional<Stretch> stretch = cheapest_stretch(total, end, loss);
    if (!stretch) {
        return {};
    }
    std::vector<BlockRef> run;
    std::uint32_t address = end == End::low ? gap_start(stretch->first) : gap_end(stretch->end) - total;
    for (const std::uint32_t size : sizes) {
        run.push_back(std::make_shared<Block>(Block{address, round_up(size, ram_alignment), owner, now_}));
        address += run.back()->size;
    }
    const auto at = [&](std::size_t index) { return blocks_.begin() + static_cast<std::ptrdiff_t>(index); };
    std::for_each(at(stretch->first), at(stretch->end), [&](const BlockRef& block) { forget_content(*block); });
    blocks_.insert(blocks_.erase(at(stretch->first), at(stretch->end)), run.begin(), run.end());
    return run;
}

std::vector<BlockRef> RamCache::allocate_tightly(LayerId owner, std::span<const std::uint32_t> sizes)
{
    evict_all_idle();
    std::vector<BlockRef> placed;
    for (const std::uint32_t size : sizes) {
        placed.push_back(std::make_shared<Block>(Block{0, round_up(size, ram_alignment), owner, now_}));
    }
    const std::vector<std::optional<std::uint32_t>> addresses = best_fit(placed, gaps(0, 0));
    for (std::size_t index = 0; index < placed.size(); ++index) {
        if (addresses[index]) {
            placed[index]->address = *addresses[index];
            blocks_.push_back(placed[index]);
        } else {
            placed[index].reset();
        }
    }
    std::ranges::sort(blocks_, {}, [](const BlockRef& block) { return block->address; });
    return placed;
}

// Those outside the addresses from `first` to `end`.
RamCache::Gaps RamCache::gaps(std::uint32_t first, std::uint32_t end) const
{
    Gaps all;
    for (std::size_t next = 0; next <= blocks_.size(); ++next) {
        for (const auto& [start, stop] : {std::pair(gap_start(next), std::min(gap_end(next), first)),
                                          std::pair(std::max(gap_start(next), end), gap_end(next))}) {
            if (start < stop) {
                all.emplace(stop - start, start);
            }
        }
    }
    return all;
}

template <typename Predicate>
void RamCache::evict_if(Predicate is_chosen)
{
    std::erase_if(blocks_, [&](const BlockRef& block) {
        const bool goes = is_idle(block) && is_chosen(*block);
        if (goes) {
            forget_content(*block);
        }
        return goes;
    });
}

void RamCache::evict_idle(LayerId owner)
{
    evict_if([&](const Block& block) { return block.owner == owner; });
}

void RamCache::evict_all_idle()
{
    evict_if([](const Block& /*block*/) { return true; });
}

std::vector<RamCache::Move> RamCache::clear_way(std::uint32_t size)
{
    evict_all_idle();
    // Large blocks are the hardest to place elsewhere.
    const auto trouble = [](const BlockRef& block) {
        return block->owner == no_layer ? std::nullopt
                                        : std::optional(std::uint64_t{block->size} * std::bit_width(block->size));
    };
    const std::optional<Stretch> way = cheapest_stretch(size, End::low, trouble);
    if (!way) {
        return {};
    }
    const std::vector<BlockRef> movers(blocks_.begin() + static_cast<std::ptrdiff_t>(way->first),
                                       blocks_.begin() + static_cast<std::ptrdiff_t>(way->end));
    const std::uint32_t start = gap_start(way->first);
    std::vector<Move> moves;
    for (const std::optional<std::uint32_t> address :
         best_fit(movers, gaps(start, start + round_up(size, ram_alignment)))) {
        if (!address) {
            return {};
        }
        const Block& block = *movers[moves.size()];
        moves.push_back({std::make_shared<Block>(Block{block.address, block.size, no_layer, 0}), *address});
    }
    for (std::size_t index = 0; index < moves.size(); ++index) {
        movers[index]->address = moves[index].to;
        blocks_.push_back(moves[index].vacated);
    }
    std::ranges::sort(blocks_, {}, [](const BlockRef& block) { return block->address; });
    return moves;
}

std::vector<RamCache::Move> RamCache::close_gaps()
{
    evict_all_idle();
    std::vector<Move> moves;
    for (std::size_t index = 0; index < blocks_.size(); ++index) {
        Block& block = *blocks_[index];
        if (const std::uint32_t to = gap_start(index); block.address != to && block.owner != no_layer) {
            moves.push_back(
                {std::make_shared<Block>(Block{std::exchange(block.address, to), block.size, no_layer, 0}), to});
        }
    }
    return moves;
}

} // namespace eve
