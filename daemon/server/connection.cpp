#include "daemon/server/connection.hpp"

#include "common/text_file.hpp"
#include "daemon/server/descriptors.hpp"

#include <boost/asio/as_tuple.hpp>
#include <boost/asio/co_spawn.hpp>
#include <boost/asio/detached.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/write.hpp>
#include <linux/sockios.h>
#include <poll.h>
#include <sys/ioctl.h>

namespace eve {
namespace {

// For the handshake, and for the rest of a message once its header is in.
constexpr Duration message_time = 10s;
constexpr Duration goodbye_time = 1s;
constexpr std::size_t read_step = 64U << 10U;

// Inlined into a coroutine, this gives garbage payloads in clang 19's build with TSan.
[[gnu::noinline]] Bytes encode_event(const wire::Event& event)
{
    if (event.type == wire::Type::touch) {
        return wire::encode(event.type, event.serial, bytes_of(event.touch));
    }
    if (event.type == wire::Type::key) {
        return wire::encode(event.type, event.serial, bytes_of(event.key));
    }
    return wire::encode(event.type, event.serial, bytes_of(event.value));
}

} // namespace

Bytes encode_refusal(wire::Type type, std::uint32_t serial, const Refusal& refusal)
{
    return wire::encode(type, serial, bytes_of(wire::Refused{refusal.error, refusal.offset}),
                        contents_of(printable(refusal.what())));
}

Connection::Connection(asio::io_context& io, Fd socket, uid_t uid, std::shared_ptr<Account> account)
    : io_(io), socket_(io, asio::local::stream_protocol(), socket.release()), deadline_(io), changed_(io, no_deadline),
      uid_(uid), account_(std::move(account))
{
}

void Connection::start(Task closed)
{
    closed_ = std::move(closed);
    set_deadline(message_time, &Connection::stop_reading);
    asio::co_spawn(io_, [self = shared_from_this()] { return self->write_messages(); }, asio::detached);
}

void Connection::close()
{
    boost::system::error_code ignored;
    std::ignore = socket_.close(ignored);
    deadline_.cancel();
    wake();
    closed_();
}

void Connection::check(const wire::Header& header) const
{
    if (greeted_ == (header.type == wire::Type::hello)) {
        refuse(wire::Error::malformed, "a connection starts with one hello; this message has type {:#x}",
               static_cast<unsigned>(header.type));
    }
    const std::uint32_t most = wire::max_payload_bytes(header.type);
    if (header.payload_bytes > most) {
        refuse(wire::Error::limit, "a message of {} bytes is over the limit of {}; split it", header.payload_bytes,
               most);
    }
    if (header.type == wire::Type::configure && header.payload_bytes < sizeof(wire::Configure)) {
        refuse(wire::Error::malformed, "configure has {} bytes, and needs {}", header.payload_bytes,
               sizeof(wire::Configure));
    }
}

awaitable<void> Connection::read(std::span<std::uint8_t> into, Fd& memory)
{
    while (!into.empty()) {
        std::vector<Fd> strays;
        const ssize_t count = receive_with_memfd(socket_.native_handle(), into, memory, strays);
        if (!strays.empty()) {
            const std::weak_ptr<void> closing = close_aside(uid_, std::move(strays));
            co_await wait_for_strays(closing);
        }
        if (count < 0 && errno == EAGAIN) {
            co_await socket_.async_wait(asio::socket_base::wait_read, asio::use_awaitable);
        } else if (count <= 0 && timed_out_) {
            refuse(wire::Error::malformed, "a message was not complete within 10 seconds");
        } else if (count <= 0) {
            throw boost::system::system_error(asio::error::eof);
        } else if (into = into.subspan(count); !into.empty()) {
            // Or a client that sends fast enough would keep the loop to itself.
            co_await asio::post(io_, asio::use_awaitable);
        }
    }
}

// So a client that sends them without end slows only itself.
awaitable<void> Connection::wait_for_strays(std::weak_ptr<void> closing)
{
    asio::steady_timer pause(io_);
    for (Duration time = 1ms; !closing.expired() && is_open(); time = std::min<Duration>(2 * time, 100ms)) {
        pause.expires_after(time);
        co_await pause.async_wait(asio::use_awaitable);
        if (timed_out_) {
            throw boost::system::system_error(asio::error::timed_out);
        }
    }
}

void Connection::pay_for_payload(Request& request) const
{
    const std::uint32_t size = request.header.payload_bytes;
    try {
        // A small request is always heard, since it may be the one that frees memory.
        const Payer payer(size > wire::max_request_bytes ? account_ : nullptr);
        request.charge.change(size, "so long a request");
        request.payload.reserve(size);
    } catch (const Refusal& refusal) {
        request.refusal = refusal;
    }
}

awaitable<Request> Connection::receive()
{
    Request request;
    co_await read(writable_bytes_of(request.header), request.memory);
    check(request.header);
    set_deadline(message_time, &Connection::stop_reading);
    pay_for_payload(request);
    for (std::size_t left = request.header.payload_bytes; left > 0; left -= std::min(left, read_step)) {
        const std::size_t kept = request.refusal ? 0 : request.payload.size();
        request.payload.resize(kept + std::min(left, read_step));
        co_await read(std::span(request.payload).subspan(kept), request.memory);
        if (left > read_step) {
            co_await asio::post(io_, asio::use_awaitable);
        }
    }
    deadline_.cancel();
    greeted_ = true;
    attended_at_ = Clock::now();
    co_return request;
}

awaitable<void> Connection::send(Bytes reply)
{
    reply_ = std::move(reply);
    wake();
    while (!reply_.empty() && socket_.is_open()) {
        co_await wait_for_change();
    }
}

awaitable<void> Connection::say_goodbye(const Refusal& reason)
{
    set_deadline(goodbye_time, &Connection::close);
    return send(encode_refusal(wire::Type::goodbye, 0, reason));
}

void Connection::post(const wire::Event& event)
{
    attended_at_ = unread_for() == 0s ? Clock::now() : attended_at_;
    events_.push(event);
    wake();
}

Duration Connection::unread_for()
{
    int unread = 0;
    const bool has_read_all =
        events_.empty() && (ioctl(socket_.native_handle(), SIOCOUTQ, &unread) != 0 || unread == 0);
    return has_read_all ? Duration() : Clock::now() - attended_at_;
}

awaitable<void> Connection::write_messages()
{
    while (socket_.is_open()) {
        if (reply_.empty() && events_.empty()) {
            co_await wait_for_change();
            continue;
        }
        const bool is_reply = !reply_.empty();
        const Bytes event = is_reply ? Bytes() : encode_event(events_.pop());
        const auto written = co_await asio::async_write(socket_, asio::buffer(is_reply ? reply_ : event),
                                                        asio::as_tuple(asio::use_awaitable));
        if (std::get<0>(written)) {
            close();
        } else if (is_reply) {
            reply_ = Bytes();
            wake();
        }
    }
}

void Connection::on_input_or_close(Task task)
{
    socket_.async_wait(asio::socket_base::wait_read, [task = std::move(task)](boost::system::error_code) { task(); });
}

void Connection::close_on_hang_up()
{
    socket_.async_wait(asio::socket_base::wait_read, [self = shared_from_this()](boost::system::error_code cancelled) {
        pollfd watch{self->socket_.native_handle(), 0, 0};
        if (!cancelled && poll(&watch, 1, 0) > 0) {
            self->close();
        }
    });
}

awaitable<void> Connection::wait_for_change()
{
    co_await changed_.async_wait(asio::as_tuple(asio::use_awaitable));
}

void Connection::set_deadline(Duration time, void (Connection::*action)())
{
    deadline_.expires_after(time);
    deadline_.async_wait([self = shared_from_this(), action](boost::system::error_code cancelled) {
        if (!cancelled) {
            (*self.*action)();
        }
    });
}

void Connection::stop_reading()
{
    timed_out_ = true;
    shutdown(socket_.native_handle(), SHUT_RD);
}

} // namespace eve
