// Gives out the layer's RAM_G.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

namespace eve::media {

struct Region {
    std::uint32_t start;
    std::uint32_t size;
};

// Images fill it from below and glyphs from above, so that small blocks do not split the room for large ones.
class Arena {
public:
    // Gives its memory back when it goes. The arena must outlive it.
    class Block {
    public:
        Block(Arena& arena, Region region);
        Block(const Block&) = delete;
        Block& operator=(const Block&) = delete;
        ~Block();

        const Region& region() const { return region_; }

    private:
        Arena& arena_;
        Region region_;
    };

    void set_bounds(std::uint32_t start, std::uint32_t end);
    std::optional<Region> lowest_fit(std::uint32_t size) const;
    std::optional<Region> highest_fit(std::uint32_t size, std::span<const Region> avoid) const;
    std::uint32_t largest_gap() const;

private:
    std::vector<Region> gaps(std::span<const Region> avoid = {}) const;

    std::uint32_t start_ = 0;
    std::uint32_t end_ = 0;
    std::map<std::uint32_t, std::uint32_t> taken_; // sizes, by address
};

} // namespace eve::media
