#include "daemon/server/listener.hpp"

#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <grp.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>

namespace eve {

Listener::Listener(std::string path) : path_(std::move(path)), owns_file_(true)
{
    const auto fail = [&](std::string_view cause) {
        throw std::runtime_error(
            fmt::format("cannot listen on {}: {}; server.socket can name another path", path_, cause));
    };
    if (connect_unix(path_, SOCK_NONBLOCK) || errno == EAGAIN) {
        fail("another eved is running there");
    }
    if (errno == ENAMETOOLONG) {
        fail("a socket's path has 107 bytes at most");
    }
    std::error_code ignored;
    std::filesystem::create_directories(std::filesystem::path(path_).parent_path(), ignored);
    if (std::filesystem::is_socket(path_, ignored)) {
        unlink(path_.c_str());
    }

    sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
    path_.copy(address.sun_path, path_.size());
    socket_ = Fd(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    if (!socket_ || bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
        fail(errno == EADDRINUSE ? "a file that is no socket is in the way" : error_text());
    }
    // Nobody can connect before listen(), so there is no moment with the wrong rights.
    const group* users = getgrnam("eved");
    const bool for_group = users != nullptr && chown(path_.c_str(), static_cast<uid_t>(-1), users->gr_gid) == 0;
    if (chmod(path_.c_str(), for_group ? 0660 : 0600) != 0 || listen(socket_.get(), SOMAXCONN) != 0) {
        fail(error_text());
    }
}

Listener::Listener() : socket_(SD_LISTEN_FDS_START)
{
    sockaddr_un address{};
    socklen_t size = sizeof address - 1;
    if (sd_listen_fds(0) != 1 || sd_is_socket_unix(socket_.get(), SOCK_STREAM, 1, nullptr, 0) <= 0 ||
        getsockname(socket_.get(), reinterpret_cast<sockaddr*>(&address), &size) != 0 ||
        fcntl(socket_.get(), F_SETFL, O_NONBLOCK) != 0) {
        throw std::runtime_error("eved takes one Unix stream socket; give its socket unit one ListenStream=PATH");
    }
    path_ = static_cast<const char*>(address.sun_path);
}

Listener::~Listener()
{
    if (owns_file_) {
        unlink(path_.c_str());
    }
}

bool Listener::is_passed()
{
    return sd_listen_fds(0) > 0;
}

} // namespace eve
