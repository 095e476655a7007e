// What an administrator asks about the screen. The bus thread answers between two lists, and never wakes the chip for
// it.
#pragma once

#include "daemon/chip/chip.hpp"
#include "daemon/sender/sender.hpp"

namespace eve {

struct ScreenQuestion {
    // Both run on the bus thread.
    std::function<Bytes(Chip& chip, Sender& sender)> answer;
    std::function<void(Bytes answer, const std::string& problem)> done;
};

} // namespace eve
