// OPT_FORMAT: the BT81x's printf.
#pragma once

#include "simulator/chip/memory.hpp"

namespace eve::sim {

// Both throw Fault for a conversion that the firmware lacks.
std::size_t count_format_values(std::string_view format);
std::string fill_in_format(std::string_view format, ByteView values, const Memory& memory);

// In upper case, with at least `digits`.
std::string in_base(std::uint32_t value, std::uint32_t base, std::size_t digits = 1);

} // namespace eve::sim
