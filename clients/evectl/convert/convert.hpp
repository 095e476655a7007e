// evectl convert: makes the chip's bitmap formats.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace evectl {

struct ConvertOptions {
    std::string input;
    std::string output;
    std::optional<std::string> format; // one of convert_formats()
    std::optional<std::string> size;   // WxH
    int effort = 60;
};

std::vector<std::string> convert_formats();
void convert(const ConvertOptions& options);

} // namespace evectl
