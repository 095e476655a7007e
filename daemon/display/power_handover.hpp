// What keeps the panel dim or dark, handed from one run of eved to the next within a boot of the host.
#pragma once

#include "daemon/power/policy.hpp"
#include "daemon/storage/boot_rows.hpp"

namespace eve {

class PowerHandover {
public:
    PowerHandover(EventLoop& loop, const std::string& directory);

    void take_over(PowerPolicy& policy, Time now);
    // Writes only what is news.
    void leave(const PowerPolicy& policy, Time now);

private:
    StateStore store_;
    BootRows limits_;
    std::string boot_ = boot_id();
    std::string left_;
    bool failed_ = false;
};

} // namespace eve
