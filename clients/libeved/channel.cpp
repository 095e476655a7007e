#include "clients/libeved/channel.hpp"

#include <poll.h>

namespace eve::library {
namespace {

// Time for which this process was stopped counts as one step at most.
bool wait_for(int fd, short events, Duration time)
{
    constexpr Duration step = 1s;
    pollfd watch{fd, events, 0};
    for (Duration waited{}; waited < time;) {
        const Time start = Clock::now();
        if (poll(&watch, 1, step / 1ms) > 0) {
            return true;
        }
        waited += std::min(Clock::now() - start, step);
    }
    return false;
}

} // namespace

Failure hangs()
{
    return {EVED_ERROR_DISCONNECTED,
            "eved has not answered for " + std::to_string(patience / 1s) + " seconds; restart it"};
}

int checked(int result)
{
    if (result < 0) {
        throw Failure(EVED_ERROR_SYSTEM, "cannot set up the connection: " + error_text());
    }
    return result;
}

Channel::Channel(const std::string& path) : socket_(connect_unix(path, SOCK_NONBLOCK))
{
    if (socket_) {
        return;
    }
    const bool denied = errno == EACCES;
    const std::string cause = error_text();
    throw Failure(denied ? EVED_ERROR_DENIED : EVED_ERROR_DISCONNECTED,
                  "cannot connect to eved at " + path + ": " + cause +
                      (denied ? "; add this user to group eved" : "; start eved, or set EVED_SOCKET to its socket"));
}

void Channel::send(wire::Type type, std::uint32_t serial, ByteView fixed, ByteView rest, int descriptor) const
{
    const Bytes message = wire::encode(type, serial, fixed, rest);
    for (ByteView left = message; !left.empty();) {
        const ssize_t sent = send_with_descriptor(fd(), left, left.size() == message.size() ? descriptor : -1);
        if (sent >= 0) {
            left = left.subspan(sent);
        } else if (errno == EAGAIN || errno == EINTR) {
            if (!wait_for(fd(), POLLOUT, patience)) {
                throw hangs();
            }
        } else {
            return;
        }
    }
}

bool Channel::fill(std::size_t size)
{
    constexpr std::size_t step = 256U << 10U;
    while (input_.size() < size) {
        const std::size_t have = input_.size();
        input_.resize(std::min(size, have + step));
        const ssize_t count = recv(fd(), &input_[have], input_.size() - have, 0);
        const bool later = count < 0 && (errno == EAGAIN || errno == EINTR);
        input_.resize(have + std::max<ssize_t>(count, 0));
        if (later) {
            return false;
        }
        if (count <= 0) {
            throw Failure(EVED_ERROR_DISCONNECTED, "eved closed the connection; its log may say why");
        }
    }
    return true;
}

std::optional<Message> Channel::receive()
{
    if (!fill(sizeof(wire::Header))) {
        return std::nullopt;
    }
    const auto header = load<wire::Header>(input_);
    if (header.payload_bytes > wire::max_reply_bytes) {
        throw Failure(EVED_ERROR_PROTOCOL, "the other end of the socket is not eved; check EVED_SOCKET");
    }
    if (!fill(sizeof header + header.payload_bytes)) {
        return std::nullopt;
    }
    Message message{header, std::exchange(input_, {})};
    message.payload.erase(message.payload.begin(), message.payload.begin() + sizeof header);
    return message;
}

std::optional<Message> Channel::await(Duration time)
{
    std::optional<Message> message = receive();
    while (!message && wait_for(fd(), POLLIN, time)) {
        message = receive();
    }
    return message;
}

} // namespace eve::library
