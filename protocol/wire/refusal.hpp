#pragma once

#include "protocol/wire/wire.hpp"

#include <fmt/core.h>
#include <stdexcept>

namespace eve {

// A client asked for something that eved will not do. The text names the cause and the remedy.
class Refusal : public std::runtime_error {
public:
    Refusal(wire::Error kind, const std::string& text, std::uint32_t at = wire::no_offset, bool faults = false)
        : std::runtime_error(text), error(kind), offset(at), chip_faults(faults)
    {
    }

    // The base's copies share their text, so one that went to another thread would tie the two threads together.
    Refusal(const Refusal& other) : Refusal(other.error, other.what(), other.offset, other.chip_faults) {}
    Refusal(Refusal&&) = default;
    Refusal& operator=(const Refusal& other) { return *this = Refusal(other); }
    Refusal& operator=(Refusal&&) = default;
    ~Refusal() override = default;

    // The same refusal, with its place before its text.
    Refusal within(const std::string& place, std::uint32_t at = wire::no_offset) const
    {
        return {error, place + what(), at, chip_faults};
    }

    wire::Error error;
    std::uint32_t offset; // in the batch
    bool chip_faults;     // a bare chip would fault there
};

template <typename... Args>
[[noreturn]] void refuse(wire::Error error, fmt::format_string<Args...> format, Args&&... args)
{
    throw Refusal(error, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args)
{
    refuse(wire::Error::invalid, format, std::forward<Args>(args)...);
}

} // namespace eve
