// The real chip's RAM_G, as a cache of the layers' memory.
#pragma once

#include "common/clock.hpp"
#include "daemon/frame/frame.hpp"
#include "daemon/frame/layer_id.hpp"

#include <optional>
#include <set>
#include <unordered_map>

namespace eve {

// A part of a block that the chip has decoded from a JPEG, and so has a little differently from the host.
struct DecodedStrip {
    Span span;
    std::shared_ptr<const PackedImage> image;
    std::size_t index;                // of the image's strips
    std::optional<std::uint32_t> sum; // as the chip has given it
    bool is_proven = false;           // a second decoding gave the same

    std::uint32_t pixels() const { return span.size / (image->grey ? 1 : 2); }
};

// How far a block has been compared with its content. A pass goes once round it, from wherever the last one ended.
struct BlockCheck {
    std::vector<DecodedStrip> strips;
    std::pair<std::uint64_t, std::uint32_t> seen; // the version and the address that the pass is for
    Time due = no_deadline;
    std::uint32_t next = 0;
    std::uint32_t bytes_left = 0;
    bool is_fresh = true;        // it has had no clean pass since it was written
    bool is_approximate = false; // it may have decoded pixels outside the strips, so a difference need be no error
};

// Owns loans and vacated places. Those never move, since sound or the screen reads them where they are.
inline constexpr LayerId no_layer = 0;

struct Block {
    std::uint32_t address;
    std::uint32_t size;
    LayerId owner;
    std::uint64_t last_used;
    std::optional<MemoryRange> content; // none while it is being written, or for list words
    std::uint64_t version = 0;          // new with each content
    BlockCheck check;

    std::uint32_t address_of(const MemoryRange& range) const
    {
        return address + static_cast<std::uint32_t>(range.start()) % ram_alignment;
    }
};

// A block is kept for as long as anyone holds it.
using BlockRef = std::shared_ptr<Block>;

// A frame, and where the chip has its memory.
struct Drawing {
    FrameRef frame = std::make_shared<const Frame>();
    std::vector<BlockRef> blocks; // one for each of the frame's ranges
};

class RamCache {
public:
    using Gaps = std::set<std::pair<std::uint32_t, std::uint32_t>>; // sizes and addresses

    explicit RamCache(std::uint32_t capacity) : capacity_(capacity) {}

    std::uint32_t capacity() const { return capacity_; }
    const std::vector<BlockRef>& blocks() const { return blocks_; }
    // What nobody holds, whether or not it is in one stretch.
    std::uint32_t free_bytes() const;
    // What of that lies in stretches shorter than `size`.
    std::uint32_t scrap_bytes(std::uint32_t size) const;
    // Blocks that are used between two calls count as equally recent.
    void tick() { ++now_; }
    void touch(Block& block) const { block.last_used = now_; }

    enum class Match { same_bytes, idle_version, any_version };
    // The most recently used block that holds the owner's range, or another version of it.
    BlockRef find(LayerId owner, const MemoryRange& range, Match match);
    // The last to be written of those that hold any addresses of a client's range.
    BlockRef find_overlapping(LayerId owner, const MemoryRange& range) const;
    void note_written(const BlockRef& block, const MemoryRange& range);
    void forget_content(Block& block);

    enum class End { low, high }; // of the stretch that is found, and of RAM_G where stretches are equally good
    // Evicts what nobody holds, the least recently used first. Null if that does not make room.
    BlockRef allocate(LayerId owner, std::uint32_t size, End end = End::low);
    // The same for blocks that follow each other, which one command can fill. Empty if there is no room.
    std::vector<BlockRef> allocate_run(LayerId owner, std::span<const std::uint32_t> sizes, End end = End::low);
    // For when memory is tight. It evicts all that nobody holds, and puts each block, the largest first, in the
    // smallest gap that takes it. Null for those that find none.
    std::vector<BlockRef> allocate_tightly(LayerId owner, std::span<const std::uint32_t> sizes);
    void evict_idle(LayerId owner);
    void evict_all_idle();

    // A block that has a new address. `vacated` keeps the old one from other use while a list reads it.
    struct Move {
        BlockRef vacated;
        std::uint32_t to;
    };
    // Moves the fewest bytes that leave `size` in one stretch, once the vacated blocks are let go. The caller copies
    // them on the chip. Empty if there is no such way, or no need.
    std::vector<Move> clear_way(std::uint32_t size);
    // Closes the gaps between blocks, none of which a list may be reading. The caller copies them, in this order. One
    // may overlap its old place, which CMD_MEMCPY allows towards lower addresses.
    std::vector<Move> close_gaps();

private:
    struct Stretch {
        std::size_t first; // blocks
        std::size_t end;
        std::uint64_t cost;
    };

    template <typename Cost>
    std::optional<Stretch> cheapest_stretch(std::uint32_t size, End end, Cost cost_of) const;
    Gaps gaps(std::uint32_t first, std::uint32_t end) const;
    std::uint32_t gap_start(std::size_t before_block) const;
    std::uint32_t gap_end(std::size_t before_block) const;
    template <typename Predicate>
    void evict_if(Predicate is_chosen);

    std::uint32_t capacity_;
    std::vector<BlockRef> blocks_; // by address
    std::unordered_multimap<std::uint64_t, std::weak_ptr<Block>> by_name_;
    std::uint64_t now_ = 0;
    std::uint64_t versions_ = 0;
};

} // namespace eve
