// Asks the chip for the tag at a point of the screen.
//
// The touch engine's own tag registers lag a touch by a frame, cover one finger on FT80x and depend on the chip's
// matrix. REG_TAG has none of these limits.
#pragma once

#include "common/geometry.hpp"
#include "daemon/chip/bus_link.hpp"

namespace eve {

class TagReader {
public:
    TagReader(BusLink& link, Size screen) : link_(link), screen_(screen) {}

    // No document says how REG_TAG_X/Y follow REG_ROTATE, so find out: show probe_list(), then call this.
    std::vector<std::uint32_t> probe_list() const;
    void learn_orientation();

    void ask(Point point);
    // Empty until a whole frame has been scanned since ask().
    std::optional<std::uint8_t> answer() const;

private:
    BusLink& link_;
    Size screen_;
    Orientation orientation_;
    std::uint32_t asked_in_frame_ = 0;
};

} // namespace eve
