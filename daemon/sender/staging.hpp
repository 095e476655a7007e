// Finds RAM_G for the memory that a frame reads, and works out what the chip lacks of it.
#pragma once

#include "daemon/frame/speeds.hpp"
#include "daemon/sender/ram_cache.hpp"

namespace eve {

// What must be done for one of a frame's ranges.
struct Transfer {
    // Part of another version, to copy on the chip first.
    struct Copy {
        BlockRef block;
        std::uint32_t from;
        Span to; // in the range
    };

    std::size_t range;
    std::optional<Copy> copy;
    std::vector<Span> spans; // to send
};

class Staging {
public:
    // Holds what the chip has already.
    Staging(LayerId owner, FrameRef frame, RamCache& cache);

    const Drawing& drawing() const { return drawing_; }
    std::uint32_t missing_bytes() const;
    // Gives each range a block. Empty if RAM_G has no room; some blocks may then be held until release().
    std::optional<std::vector<Transfer>> place(const Speeds& speeds);
    // Goes back to holding only what the chip has.
    void release();

private:
    bool place_tightly(std::span<const std::size_t> ranges);
    bool place_new(std::span<const std::size_t> ranges);
    void choose_way(Transfer& transfer, const Speeds& speeds) const;
    void consider_copy(Transfer& transfer, const BlockRef& older, std::int32_t shift, const Speeds& speeds) const;

    LayerId owner_;
    RamCache& cache_;
    Drawing drawing_;
    std::vector<std::size_t> missing_; // of the ranges
};

} // namespace eve
