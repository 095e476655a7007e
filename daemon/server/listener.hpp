#pragma once

#include "protocol/fd.hpp"

namespace eve {

// The listening socket, for eved's own user and group eved. Removes its file when it goes.
class Listener {
public:
    // Throws std::runtime_error, also if another eved listens there.
    explicit Listener(std::string path);
    Listener(const Listener&) = delete;
    Listener& operator=(const Listener&) = delete;
    ~Listener();

    int fd() const { return socket_.get(); }

private:
    std::string path_;
    Fd socket_;
};

} // namespace eve
