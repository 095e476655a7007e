// The real chip's flash, which all layers may read.
#pragma once

#include "daemon/chip/flash.hpp"

namespace eve {

class FlashReader {
public:
    virtual ~FlashReader() = default;
    virtual FlashInfo info() const = 0;
    // May wait for the bus. Throws a Refusal.
    virtual Bytes read(const Model& model, std::uint64_t offset, std::uint32_t size) = 0;
};

} // namespace eve
