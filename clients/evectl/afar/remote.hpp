// evectl remote: the live screen in a browser.
#pragma once

#include "clients/evectl/commands.hpp"

namespace evectl {

struct RemoteOptions {
    std::uint16_t port = 0;
    bool is_view_only = false;
};

[[noreturn]] void serve_remote_view(const RemoteOptions& options, const DbusTarget& dbus);

} // namespace evectl
