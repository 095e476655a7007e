// Carries out a batch on a private chip, as its coprocessor would.
#pragma once

#include "daemon/client/chip_state.hpp"

namespace eve {

// Bytes that one batch may fill, copy, check, decode or link. It bounds the time that a batch can take.
inline constexpr std::uint64_t max_batch_work = 256U << 20U;

// Throws a Refusal that names the command and its offset, and then leaves `state` half changed.
std::vector<wire::Result> interpret(ChipState& state, ByteView batch);

} // namespace eve
