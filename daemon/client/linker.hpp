// Turns a layer's private display list into a frame for the real chip.
#pragma once

#include "daemon/chip/chip_info.hpp"
#include "daemon/client/frame.hpp"
#include "daemon/client/list_state.hpp"
#include "daemon/client/widget.hpp"

namespace eve {

struct LinkInput {
    const ChipInfo& chip;
    const Placement& placement;
    std::span<const std::uint32_t> list;
    const Macros& macros;
    const Memory& ram;     // sealed
    const Memory& palette; // FT80x
};

// Leaves `handles` as the list does. After a refusal, `position` is the index of the word at fault, or list_words.
Frame link(const LinkInput& input, Handles& handles, std::uint32_t& position);

FontMetrics read_font(const ChipInfo& chip, const Memory& ram, FontSource source);

} // namespace eve
