// The host's GPIO lines, through libgpiod 1.6 or 2.
#pragma once

#include "daemon/bus/pins.hpp"

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace eve::gpio {

// `line` is a line's name ("GPIO24"), or a chip's label and a line's name or offset ("pinctrl-rp1:24").
// Chip numbers are not accepted, because they change between kernels.
std::unique_ptr<OutputPin> open_output(const std::string& line);
std::unique_ptr<InterruptPin> open_interrupt(const std::string& line);

// Throws as those do if the line is not there, but leaves it alone. Returns "LABEL:OFFSET".
std::string find_line(const std::string& line);

// What differs between the library's versions. Each leaves the reason for a failure in errno.
namespace library {

struct ChipInfo {
    std::string label;
    std::vector<std::string> line_names;
};

std::optional<ChipInfo> describe(const std::string& chip_path);
std::unique_ptr<OutputPin> request_output(const std::string& chip_path, unsigned offset);
std::unique_ptr<InterruptPin> request_interrupt(const std::string& chip_path, unsigned offset);

} // namespace library

// Passes on the result of a library call on a line in use, or throws if it is negative.
int checked(int result);

} // namespace eve::gpio
