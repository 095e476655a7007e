#include "daemon/server/listener.hpp"

#include <filesystem>
#include <fmt/core.h>
#include <grp.h>
#include <sys/stat.h>

namespace eve {

Listener::Listener(std::string path) : path_(std::move(path))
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

Listener::~Listener()
{
    unlink(path_.c_str());
}

} // namespace eve
