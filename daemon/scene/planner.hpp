// The one place where the chip is divided. What is covered is left out, and layers are admitted from the top down.
// Pictures can make do with little, so they give up quality before any layer is turned away.
#pragma once

#include "daemon/chip/chip_info.hpp"
#include "daemon/frame/picture.hpp"

namespace eve {

struct Claim {
    const Frame* commands = nullptr;
    const Picture* picture = nullptr; // if it has no commands
    std::uint32_t list_words = 0;     // of the commands
    std::uint32_t newest_bytes = 0;   // of RAM_G, that its last frame reads
    std::uint32_t shown_bytes = 0;    // and the one on the screen
};

struct SharedChip {
    const ChipInfo& info;
    std::uint32_t lent_bytes = 0;    // to sound; command layers take it back, and pictures do not
    std::uint32_t leaving_bytes = 0; // that layers which are out of the plan still show
};

// For each claim, topmost first. None if the chip has no room for it, and an empty region if it is covered.
std::vector<std::optional<Grant>> divide(const SharedChip& chip, std::span<const Claim> claims);

// The clocks of a scan line that all layers together should stay within: a late line tears the picture, and the count
// is only an estimate. That is 95 % of a line, less the clearing of the screen.
inline std::uint32_t safe_line_clocks(const ChipInfo& chip)
{
    return chip.line_clocks / 50 * 47;
}

} // namespace eve
