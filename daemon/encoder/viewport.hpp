// Where a picture lies on the screen, and the frame that shows its cells there.
#pragma once

#include "daemon/chip/chip_info.hpp"
#include "daemon/encoder/mosaic.hpp"

namespace eve {

class Viewport {
public:
    Viewport(const ChipInfo& chip, const Placement& placement, const Rect& picture, bool is_opaque, Cutter& cutter);

    // The part of the picture that is within its layer and on the screen.
    const Rect& clip() const { return clip_; }
    // From the screen's coordinates to the picture's.
    Region in_picture(const Region& region) const;

    // `looks` has one for each cell, or null for what the cell shows.
    Frame frame_for(const std::vector<Cell>& cells, std::span<const Look* const> looks = {}) const;
    // The mean colours of a few boxes, in no more than so many list words.
    Frame sketch(const Snapshots& pictures, std::uint32_t words) const;

private:
    void add_on_screen(const Tiles& tiles, Point anchor, Tiles& all) const;
    Frame frame_of(Tiles tiles) const;

    const ChipInfo& chip_;
    Placement placement_;
    Rect clip_;
    bool is_opaque_;
    Cutter& cutter_;
};

} // namespace eve
