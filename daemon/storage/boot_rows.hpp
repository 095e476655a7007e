// Lines of text that one run of eved leaves for the next, within a boot of the host. Unlike an INI value, a row may be
// any printable text, of any length.
#pragma once

#include "daemon/storage/state_store.hpp"

namespace eve {

// The service's sandbox hides this. But its directory is then in /run, which a reboot empties.
std::string boot_id();

class BootRows {
public:
    BootRows(EventLoop& loop, const std::string& directory, std::string name);

    const std::vector<std::string>& rows() const { return rows_; }
    // Writes only what is news.
    void keep(std::vector<std::string> rows);

private:
    StateStore store_;
    std::string name_;
    std::string prefix_ = boot_id() + '\t';
    std::vector<std::string> rows_;
    bool failed_ = false;
};

} // namespace eve
