#pragma once

#include <sys/types.h>

namespace eve {

struct Peer {
    pid_t pid;
    uid_t uid;
    bool is_admin; // root, eved's own user, or in group eved-admin
};

Peer identify_peer(int socket);

} // namespace eve
