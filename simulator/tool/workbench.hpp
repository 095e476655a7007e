// evesim run: a simulator, a private D-Bus and an eved around one program.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace eve::sim {

struct WorkbenchOptions {
    std::string chip; // either may be empty
    std::string preset;
    std::string config_file = "/dev/null";
    std::vector<std::string> settings; // as for eved --set
    std::uint16_t http_port = 0;
    std::string speeds; // empty if the coprocessor's work takes no time
    std::optional<double> seconds;
    std::string png_file;
    std::vector<std::string> program; // a shell if empty
};

// Gives the program's status as from waitpid(), or 0 if its time ran out. Throws std::runtime_error.
int run_workbench(WorkbenchOptions options);

} // namespace eve::sim
