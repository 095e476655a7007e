// Turns a layer's private display list into a frame for the real chip.
#pragma once

#include "daemon/private_chip/state/address_space.hpp"

namespace eve {

struct LinkInput {
    const AddressSpace& space; // sealed
    const Placement& placement;
    std::span<const std::uint32_t> list;
};

// Leaves `handles` as the list does. After a refusal, `position` is the index of the word at fault, or list_words.
Frame link(const LinkInput& input, Handles& handles, std::uint32_t& position);

} // namespace eve
