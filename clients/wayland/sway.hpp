// Starts sway with a kiosk's configuration, and hears from it.
#pragma once

#include "clients/wayland/desktop.hpp"

namespace evectl::wayland {

class Sway {
public:
    // Both add to the configuration: evectl's own lines, and the user's file. Throws a message for the user.
    Sway(Desktop& desktop, const std::string& lines, const std::optional<std::string>& more_config);

    int fd() const { return news_.get(); }
    // Once it is ready, evectl's environment leads programs to it. Throws if it has ended.
    void follow();
    // Empty until then.
    const std::optional<std::string>& ipc_socket() const { return ipc_socket_; }

private:
    std::string folder_;
    eve::Fd news_;
    eve::Child* process_ = nullptr;
    std::string unread_;
    std::optional<std::string> ipc_socket_;
};

} // namespace evectl::wayland
