#include "daemon/server/descriptors.hpp"

#include <array>
#include <cstring>
#include <fcntl.h>
#include <thread>

namespace eve {
namespace {

// Closing a lingering socket or a file on FUSE can block for as long as its sender likes.
void close_aside(Fd fd)
{
    const linger at_once{};
    setsockopt(fd.get(), SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
    std::thread([closing = std::move(fd)] {}).detach();
}

} // namespace

ssize_t receive_with_memfd(int socket, std::span<std::uint8_t> into, Fd& memory)
{
    constexpr std::size_t most_in_a_message = 253; // the kernel's SCM_MAX_FD
    alignas(cmsghdr) std::array<std::uint8_t, CMSG_SPACE(most_in_a_message * sizeof(int))> control{};
    iovec data{into.data(), into.size()};
    msghdr message{.msg_iov = &data, .msg_iovlen = 1, .msg_control = control.data(), .msg_controllen = control.size()};
    const ssize_t count = recvmsg(socket, &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
    const cmsghdr* rights = count > 0 ? CMSG_FIRSTHDR(&message) : nullptr;
    if (!rights || rights->cmsg_level != SOL_SOCKET || rights->cmsg_type != SCM_RIGHTS) {
        return count;
    }
    std::vector<Fd> received;
    for (std::size_t at = CMSG_LEN(0); at < rights->cmsg_len; at += sizeof(int)) {
        received.emplace_back(load<int>(ByteView(control).subspan(at)));
    }
    for (Fd& fd : received) {
        if (fcntl(fd.get(), F_GET_SEALS) >= 0) {
            memory = std::move(fd);
        } else {
            close_aside(std::move(fd));
        }
    }
    return count;
}

} // namespace eve
