#pragma once

#include <cstdint>
#include <memory>

namespace eve {

// RAM_G that the layers do not need. It is free to use for as long as `holder` lives.
struct Loan {
    std::shared_ptr<void> holder;
    std::uint32_t address = 0;
    std::uint32_t size = 0;
};

} // namespace eve
