#pragma once

#include "daemon/chip/chip_info.hpp"

namespace eve {

// Adds the list words that set up a handle as the firmware expects it: a ROM font's, or the widgets' own.
void append_firmware_handle(std::vector<std::uint32_t>& words, const ChipInfo& chip, std::uint32_t handle);

} // namespace eve
