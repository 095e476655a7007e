// Whole messages over a socket that never blocks.
#pragma once

#include "clients/libeved/failure.hpp"
#include "common/fd.hpp"
#include "protocol/wire/wire.hpp"

#include "common/clock.hpp"
#include <optional>

namespace eve::library {

struct Message {
    wire::Header header;
    Bytes payload;
};

// After so long a silence, eved counts as gone.
inline constexpr Duration patience = 15s;
Failure hangs();
// For a system call that sets a connection up.
int checked(int result);

// Throws EVED_ERROR_DISCONNECTED when eved is not there, goes, or hangs.
class Channel {
public:
    explicit Channel(const std::string& path);

    int fd() const { return socket_.get(); }
    // Stops early if eved has closed the connection, so that receive() can still find its reason.
    void send(wire::Type type, std::uint32_t serial, ByteView fixed, ByteView rest = {}, int descriptor = -1) const;
    // Reads no further than the end of the message, so the descriptor stays readable while there are more.
    std::optional<Message> receive();
    // Empty if nothing comes for that long.
    std::optional<Message> await(Duration time);

private:
    bool fill(std::size_t size);

    Fd socket_;
    Bytes input_;
};

} // namespace eve::library
