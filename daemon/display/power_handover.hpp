// What keeps the panel dim or dark, handed from one run of eved to the next within a boot of the host.
#pragma once

#include "daemon/power/policy.hpp"
#include "daemon/storage/state_store.hpp"

namespace eve {

class PowerHandover {
public:
    PowerHandover(EventLoop& loop, const std::string& directory);

    void take_over(PowerPolicy& policy, Time now);
    // Writes only what is news.
    void leave(const PowerPolicy& policy, Time now);

private:
    void take_over_limits(PowerPolicy& policy);
    void save(const std::string& name, const std::string& lines);

    std::string directory_;
    StateStore store_;
    std::string boot_;
    std::string left_;
    std::string left_limits_;
    bool failed_ = false;
};

} // namespace eve
