#include "daemon/storage/boot_rows.hpp"

#include "daemon/runtime/log.hpp"

#include <fstream>
#include <utility>

namespace eve {

std::string boot_id()
{
    std::string id;
    std::ifstream("/proc/sys/kernel/random/boot_id") >> id;
    return id;
}

BootRows::BootRows(EventLoop& loop, const std::string& directory, std::string name)
    : store_(loop, directory), name_(std::move(name))
{
    std::ifstream file(directory + "/" + name_);
    for (std::string line; std::getline(file, line);) {
        if (line.starts_with(prefix_)) {
            rows_.push_back(line.substr(prefix_.size()));
        }
    }
}

void BootRows::keep(std::vector<std::string> rows)
{
    if (rows == rows_) {
        return;
    }
    rows_ = std::move(rows);
    std::string lines;
    for (const std::string& row : rows_) {
        lines += prefix_ + row + '\n';
    }
    store_.save(name_, lines, [this](const std::string& problem) {
        if (!problem.empty() && !std::exchange(failed_, true)) {
            log::warning("a restart of eved will forget the {}: {}", name_, problem);
        }
    });
}

} // namespace eve
