// One client's requests, from its handshake to its end.
#pragma once

#include "common/fd.hpp"
#include "common/peer.hpp"
#include "daemon/server/backend.hpp"

namespace boost::asio {
class io_context; // NOLINT(readability-identifier-naming)
}

namespace eve {

// Lives until its connection ends.
class Session {
public:
    static std::shared_ptr<Session> start(boost::asio::io_context& io, Fd socket, Peer peer, Backend& backend);

    virtual ~Session() = default;
    virtual const Peer& peer() const = 0;
    virtual void close() = 0;
};

} // namespace eve
