#pragma once

#include <string>

namespace evectl {

// "-" is standard output. The chip's own snapshot darkens the panel meanwhile.
void save_screenshot(const std::string& path, bool from_chip);

} // namespace evectl
