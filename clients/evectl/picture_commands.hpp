// The command lines of show, text, convert, mirror and bench.
#pragma once

#include <string>
#include <vector>

namespace CLI { // NOLINT(readability-identifier-naming)
class App;
}

namespace evectl {

// `program` is what followed "--" after mirror.
void add_picture_commands(CLI::App& app, const std::vector<std::string>& program);

} // namespace evectl
