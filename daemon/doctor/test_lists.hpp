// Display lists that the doctor tries on a chip.
#pragma once

#include "daemon/chip/chip.hpp"
#include "protocol/eve/list_words.hpp"

namespace eve::doctor {

using Words = std::vector<std::uint32_t>;

inline Words operator+(Words first, const Words& second)
{
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

// Returns once the list is on the screen.
inline void show(Chip& chip, const Words& commands)
{
    chip.coprocessor().send_list(Words{opcode(Command::dlstart), clear_all} + commands +
                                 Words{dl::Display{}.word(), opcode(Command::swap)});
    if (!chip.link().wait_until([&] { return chip.poll({.swap = true}).swapped; }, 2s)) {
        throw HardwareError("the chip does not swap");
    }
}

} // namespace eve::doctor
