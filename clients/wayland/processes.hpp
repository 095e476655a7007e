// What /proc says of the processes that are running.
#pragma once

#include <string>
#include <sys/types.h>
#include <vector>

namespace evectl::wayland {

struct Process {
    pid_t pid;
    pid_t parent;
    char state; // as in ps

    // One of its files in /proc. Empty once it has gone.
    std::string read(const char* file) const;
};

std::vector<Process> all_processes();
// With the process itself.
std::vector<Process> family_of(pid_t ancestor);

} // namespace evectl::wayland
