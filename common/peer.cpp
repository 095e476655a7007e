#include "common/peer.hpp"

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

std::optional<gid_t> look_up_admin_group()
{
    std::vector<char> strings(256U << 10U);
    group entry{};
    group* found = nullptr;
    getgrnam_r("eved-admin", &entry, strings.data(), strings.size(), &found);
    return found ? std::optional(found->gr_gid) : std::nullopt;
}

Peer identify_peer(int socket, std::optional<gid_t> admins)
{
    ucred credentials{.pid = 0, .uid = static_cast<uid_t>(-1), .gid = static_cast<gid_t>(-1)};
    socklen_t size = sizeof credentials;
    getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &credentials, &size);

    Peer peer{credentials.pid, credentials.uid, credentials.uid == 0 || credentials.uid == geteuid()};
    if (admins && !peer.is_admin) {
        peer.is_admin = credentials.gid == *admins || std::ranges::count(supplementary_groups(socket), *admins) > 0;
    }
    return peer;
}

} // namespace eve
