// Who is at the other end of a Unix socket.
#pragma once

#include <optional>
#include <sys/types.h>

namespace eve {

struct Peer {
    pid_t pid;
    uid_t uid;
    bool is_admin; // root, this process's own user, or in group eved-admin
};

// May wait for a directory server, so it is not for the loop.
std::optional<gid_t> look_up_admin_group();
Peer identify_peer(int socket, std::optional<gid_t> admins);

} // namespace eve
