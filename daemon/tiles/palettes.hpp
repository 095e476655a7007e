// Palettes, and how pieces come to share them.
#pragma once

#include "daemon/frame/memory.hpp"
#include "daemon/tiles/color.hpp"

#include <list>

namespace eve {

// A piece's own colours, and each pixel's place among them.
struct Indexed {
    ColorSet colors;
    Bytes indices;

    // Empty if there are more than 256.
    static std::optional<Indexed> from(std::span<const Color> pixels);
};

// New colours go in free places, so the pieces that use it stay as they are.
class Palette {
public:
    static constexpr std::uint32_t ram_bytes = ColorSet::capacity * sizeof(Color);

    Palette(std::uint64_t name, bool is_shared) : name_(name), is_shared_(is_shared) {}

    std::uint64_t name() const { return name_; }
    bool is_shared() const { return is_shared_; }
    Pixel pixel_at(std::uint8_t place) const { return pixels_[place]; }
    int room() const { return ColorSet::capacity - colors_.size(); }
    // How many of these it lacks. Stops counting above `limit`.
    int lacks(const ColorSet& colors, int limit) const;
    // The colours that it lacks must fit. The indices become places in this palette, which are returned too.
    ColorSet::Places take(Indexed& pixels);
    void keep_only(const ColorSet::Places& places) { colors_.keep_only(places); }

    // As it is now, for RAM_G.
    MemoryRange range();
    // The same for FT80x's RAM_PAL.
    Bytes screen_entries() const;

private:
    std::uint64_t name_;
    bool is_shared_;
    ColorSet colors_;
    std::array<Pixel, ColorSet::capacity> pixels_{}; // the same, widened
    std::shared_ptr<const Bytes> bytes_;             // until it grows
};

class Palettes {
public:
    explicit Palettes(std::size_t most) : most_(most) {}

    // The one that must grow least, or a new one.
    std::shared_ptr<Palette> choose(const ColorSet& colors);
    // One that choose() does not offer.
    std::shared_ptr<Palette> make(bool is_shared) { return std::make_shared<Palette>(++made_, is_shared); }

private:
    std::size_t most_;
    std::uint64_t made_ = 0;
    std::list<std::shared_ptr<Palette>> open_; // the last used first
};

} // namespace eve
