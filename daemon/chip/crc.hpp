// The sum that CMD_MEMCRC gives.
#pragma once

#include "common/bytes.hpp"

#include <libdeflate.h>

namespace eve {

inline std::uint32_t crc_of(ByteView bytes)
{
    return libdeflate_crc32(0, bytes.data(), bytes.size());
}

} // namespace eve
