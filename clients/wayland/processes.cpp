#include "clients/wayland/processes.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <sstream>

namespace evectl::wayland {

std::string Process::read(const char* file) const
{
    std::ostringstream whole;
    whole << std::ifstream("/proc/" + std::to_string(pid) + "/" + file).rdbuf();
    return whole.str();
}

std::vector<Process> all_processes()
{
    std::vector<Process> all;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator("/proc", ignored)) {
        Process process{std::atoi(entry.path().filename().c_str())};
        // "PID (NAME) STATE PARENT ...", and the name may have anything in it.
        const std::string stat = process.read("stat");
        const std::size_t name_end = stat.rfind(") ");
        if (name_end != std::string::npos &&
            std::istringstream(stat.substr(name_end + 2)) >> process.state >> process.parent) {
            all.push_back(process);
        }
    }
    return all;
}

std::vector<Process> family_of(pid_t ancestor)
{
    const std::vector<Process> all = all_processes();
    std::vector<Process> family;
    std::ranges::copy_if(all, std::back_inserter(family), [&](const Process& each) { return each.pid == ancestor; });
    for (std::size_t next = 0; next < family.size(); ++next) {
        std::ranges::copy_if(all, std::back_inserter(family),
                             [parent = family[next].pid](const Process& each) { return each.parent == parent; });
    }
    return family;
}

} // namespace evectl::wayland
