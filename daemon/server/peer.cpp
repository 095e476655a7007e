#include "daemon/server/peer.hpp"

#include <algorithm>
#include <grp.h>
#include <sys/socket.h>
#include <unistd.h>
#include <vector>

namespace eve {
namespace {

// As they were when the peer connected.
std::vector<gid_t> supplementary_groups(int socket)
{
    socklen_t size = 0;
    getsockopt(socket, SOL_SOCKET, SO_PEERGROUPS, nullptr, &size);
    std::vector<gid_t> groups(size / sizeof(gid_t));
    if (getsockopt(socket, SOL_SOCKET, SO_PEERGROUPS, groups.data(), &size) != 0) {
        groups.clear();
    }
    return groups;
}

} // namespace

Peer identify_peer(int socket)
{
    ucred credentials{.pid = 0, .uid = static_cast<uid_t>(-1), .gid = static_cast<gid_t>(-1)};
    socklen_t size = sizeof credentials;
    getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &credentials, &size);

    Peer peer{credentials.pid, credentials.uid, credentials.uid == 0 || credentials.uid == geteuid()};
    if (const group* admins = peer.is_admin ? nullptr : getgrnam("eved-admin")) {
        peer.is_admin =
            credentials.gid == admins->gr_gid || std::ranges::count(supplementary_groups(socket), admins->gr_gid) > 0;
    }
    return peer;
}

} // namespace eve
