// Where the chip finds the bytes of a bitmap.
#pragma once

#include "protocol/eve/chips.hpp"

namespace eve::render {

inline constexpr std::uint32_t address_space = 1U << 22U;
inline constexpr std::uint32_t first_flash_source = 0x800000;

constexpr bool is_in_flash(std::uint32_t source)
{
    return source >= first_flash_source;
}

// Of a BITMAP_SOURCE that is in flash, which counts units of 32 bytes.
constexpr std::uint32_t flash_offset(std::uint32_t source)
{
    return (source - first_flash_source) * 32;
}

// Of the byte `offset` after any other BITMAP_SOURCE. Addresses wrap, which a font relies on when its first character
// would lie below 0.
inline std::uint32_t memory_address(const Model& model, std::uint32_t source, std::uint32_t offset)
{
    const std::uint32_t reach = model.ft80x() && source != ram_pal ? 1U << 20U : address_space;
    return (source + offset) % reach;
}

} // namespace eve::render
