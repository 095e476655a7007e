// A client's socket as messages: requests in, replies and events out, with their limits and deadlines.
#pragma once

#include "common/fd.hpp"
#include "daemon/runtime/event_loop.hpp"
#include "protocol/wire/event_queue.hpp"
#include "protocol/wire/refusal.hpp"

#include "daemon/accounts/memory_budget.hpp"
#include <boost/asio/awaitable.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/steady_timer.hpp>

namespace eve {

namespace asio = boost::asio;
using asio::awaitable;

struct Request {
    wire::Header header{};
    Bytes payload;
    Fd memory;
    Charge charge;
    std::optional<Refusal> refusal; // if there was no room for the payload
};

Bytes encode_refusal(wire::Type type, std::uint32_t serial, const Refusal& refusal);

class Connection : public std::enable_shared_from_this<Connection> {
public:
    Connection(asio::io_context& io, Fd socket, uid_t uid, std::shared_ptr<Account> account);

    const std::shared_ptr<Account>& account() const { return account_; }

    // `closed` runs at each close(), whoever calls that.
    void start(Task closed);
    bool is_open() const { return socket_.is_open(); }
    void close();

    // The first is a hello. Throws a Refusal if the client breaks the protocol, and a system_error once it has gone.
    awaitable<Request> receive();
    // Returns when the reply is out, so a client that stops reading stops only itself.
    awaitable<void> send(Bytes reply);
    awaitable<void> say_goodbye(const Refusal& reason);
    void post(const wire::Event& event);
    // For how long an event has lain unread, with no request since.
    Duration unread_for();

    // For while a reply is held back, when nothing reads the socket.
    void on_input_or_close(Task task);
    void close_on_hang_up();

    // The coroutines that serve this client wait on one signal, which closing gives too.
    awaitable<void> wait_for_change();
    void wake() { changed_.cancel(); }

private:
    void check(const wire::Header& header) const;
    awaitable<void> read(std::span<std::uint8_t> into, Fd& memory);
    awaitable<void> wait_for_strays(std::weak_ptr<void> closing);
    void pay_for_payload(Request& request) const;
    awaitable<void> write_messages();
    void set_deadline(Duration time, void (Connection::*action)());
    void stop_reading();

    asio::io_context& io_;
    asio::local::stream_protocol::socket socket_;
    asio::steady_timer deadline_;
    asio::steady_timer changed_; // never expires; cancelling it wakes the coroutines that wait
    uid_t uid_;
    std::shared_ptr<Account> account_;
    Task closed_;
    bool greeted_ = false;
    bool timed_out_ = false;
    Bytes reply_;
    wire::EventQueue events_;
    Time attended_at_; // when the client last made a request, or was seen to have read everything
};

} // namespace eve
