// The record of what the host did against the datasheets.
#pragma once

#include "simulator/chip/board.hpp"

#include <fmt/core.h>
#include <map>
#include <vector>

namespace eve::sim {

class Breaches {
public:
    // `rule` is a short name that tests can match.
    template <typename... Args>
    void report(std::string_view rule, fmt::format_string<Args...> what, Args&&... args)
    {
        add(rule, fmt::format(what, std::forward<Args>(args)...));
    }

    // After an accident that the host cannot have seen, nothing is its fault until it resets the chip.
    void excuse(bool excused) { excused_ = excused; }

    const std::vector<std::string>& all() const { return all_; }
    void clear();

private:
    void add(std::string_view rule, const std::string& what);

    bool excused_ = false;
    std::vector<std::string> all_;
    std::map<std::string, int, std::less<>> counts_;
};

} // namespace eve::sim
