#include "daemon/server/session.hpp"

#include "daemon/base/log.hpp"
#include "daemon/client/refusal.hpp"
#include "daemon/server/client_layer.hpp"
#include "daemon/server/descriptors.hpp"
#include "protocol/text_file.hpp"

#include <boost/asio/as_tuple.hpp>
#include <boost/asio/co_spawn.hpp>
#include <boost/asio/detached.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/asio/write.hpp>
#include <poll.h>

namespace eve {
namespace {

namespace asio = boost::asio;
using asio::awaitable;
using asio::use_awaitable;

// For the handshake, and for the rest of a message once its header is in.
constexpr Duration message_time = 10s;
constexpr Duration goodbye_time = 1s;
constexpr Duration background_period = 33ms;
// Memory grows with the bytes that have arrived, not with what a header announces.
constexpr std::size_t read_step = 256U << 10U;

Bytes encode_refusal(wire::Type type, std::uint32_t serial, const Refusal& refusal)
{
    return wire::encode(type, serial, bytes_of(wire::Refused{refusal.error, refusal.offset}),
                        contents_of(printable(refusal.what())));
}

// Inlined into a coroutine, this gives garbage payloads in clang 19's build with TSan.
[[gnu::noinline]] Bytes encode_event(const wire::Event& event)
{
    if (event.type == wire::Type::touch) {
        return wire::encode(event.type, event.serial, bytes_of(event.touch));
    }
    return wire::encode(event.type, event.serial, bytes_of(event.value));
}

struct Request {
    wire::Header header{};
    Bytes payload;
    Fd memory;
};

bool changes_layer(wire::Type type)
{
    using enum wire::Type;
    return type == configure || type == batch || type == pixels || type == commit;
}

using LayerJob = std::function<void(ClientLayer&)>;

// What the main thread knows of a layer, which only its own thread may touch.
struct LayerState {
    LayerContent content;
    bool animates = false;
    bool sketches = false;
    std::uint64_t job = 0;
};

class SocketSession : public Session, public std::enable_shared_from_this<SocketSession> {
public:
    SocketSession(asio::io_context& io, Fd socket, Peer peer, Backend& backend)
        : io_(io), socket_(io, asio::local::stream_protocol(), socket.release()), peer_(peer), backend_(backend),
          deadline_(io), changed_(io, no_deadline)
    {
    }

    const Peer& peer() const override { return peer_; }

    void close() override
    {
        boost::system::error_code ignored;
        std::ignore = socket_.close(ignored);
        deadline_.cancel();
        changed_.cancel();
        leave_scene();
    }

    void run()
    {
        asio::co_spawn(io_, [self = shared_from_this()] { return self->serve(); }, asio::detached);
        asio::co_spawn(io_, [self = shared_from_this()] { return self->write_messages(); }, asio::detached);
        asio::co_spawn(io_, [self = shared_from_this()] { return self->run_background_tasks(); }, asio::detached);
    }

private:
    awaitable<void> serve()
    {
        std::optional<Refusal> reason;
        try {
            co_await shake_hands();
            for (;;) {
                const Request request = co_await read_request();
                Bytes reply = co_await answer(request);
                co_await send(std::move(reply));
            }
        } catch (const Refusal& refusal) {
            reason = refusal;
        } catch (const boost::system::system_error&) {
            if (timed_out_) {
                reason.emplace(wire::Error::malformed, "a message was not complete within 10 seconds");
            }
        } catch (const std::exception& error) {
            log::own_fault(error.what());
        }
        leave_scene();
        if (reason) {
            log::client_fault(name_, peer_.pid, fmt::format("{}; connection closed", reason->what()));
            set_deadline(goodbye_time, &SocketSession::close);
            co_await send(encode_refusal(wire::Type::goodbye, 0, *reason));
        }
        close();
    }

    awaitable<void> shake_hands()
    {
        set_deadline(message_time, &SocketSession::stop_reading);
        const Request hello = co_await read_request();
        const auto [magic, version] = load<wire::Hello>(hello.payload);
        if (magic != wire::magic || version == 0) {
            refuse(wire::Error::malformed, "the hello lacks the magic \"EVED\" or a version from 1 on");
        }
        const std::string_view name =
            as_text(hello.payload).substr(std::min(sizeof(wire::Hello), hello.payload.size()));
        name_ = printable(name.substr(0, wire::max_name_bytes));
        greeted_ = true;

        chip_ = backend_.chip();
        wire::Welcome welcome{wire::version, wire::no_chip_id, 0, static_cast<std::uint32_t>(backend_.screen().width),
                              static_cast<std::uint32_t>(backend_.screen().height)};
        if (chip_) {
            welcome.chip_id = chip_->model->id;
            welcome.generation = static_cast<std::uint32_t>(chip_->model->generation);
            welcome.ram_bytes = chip_->model->ram_bytes;
            welcome.frame_period_us = static_cast<std::uint32_t>(chip_->frame_period / 1us);
            welcome.fingers = backend_.fingers();
            welcome.max_sample_rate = chip_->max_sample_rate;
        }
        co_await send(wire::encode(wire::Type::welcome, hello.header.serial, bytes_of(welcome)));
    }

    void check(const wire::Header& header) const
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

    awaitable<void> read(std::span<std::uint8_t> into, Fd& memory)
    {
        while (!into.empty()) {
            const ssize_t count = receive_with_memfd(socket_.native_handle(), into, memory);
            if (count < 0 && errno == EAGAIN) {
                co_await socket_.async_wait(asio::socket_base::wait_read, use_awaitable);
            } else if (count <= 0) {
                throw boost::system::system_error(asio::error::eof);
            } else if (into = into.subspan(count); !into.empty()) {
                // Or a client that sends fast enough would keep the loop to itself.
                co_await asio::post(io_, use_awaitable);
            }
        }
    }

    awaitable<Request> read_request()
    {
        Request request;
        co_await read(writable_bytes_of(request.header), request.memory);
        check(request.header);
        set_deadline(message_time, &SocketSession::stop_reading);
        while (request.payload.size() < request.header.payload_bytes) {
            const std::size_t have = request.payload.size();
            request.payload.resize(std::min<std::size_t>(have + read_step, request.header.payload_bytes));
            co_await read(std::span(request.payload).subspan(have), request.memory);
        }
        deadline_.cancel();
        co_return request;
    }

    awaitable<Bytes> answer(const Request& request)
    {
        const std::uint32_t serial = request.header.serial;
        try {
            Bytes payload;
            if (changes_layer(request.header.type)) {
                payload = co_await change_layer(request);
            } else if (request.header.type == wire::Type::screenshot) {
                payload = co_await take_screenshot();
            } else if (request.header.type == wire::Type::calibrate) {
                co_await calibrate(load<wire::Calibrate>(request.payload).timeout_ms * 1ms);
                append(payload, bytes_of(wire::Done{}));
            } else if (request.header.type == wire::Type::status) {
                append(payload, bytes_of(wire::Done{}));
                append(payload, contents_of(backend_.status_json()));
            } else {
                payload = co_await use_device(request);
            }
            co_return wire::encode(wire::Type::done, serial, payload);
        } catch (const Refusal& refusal) {
            if (refusal.error != wire::Error::no_chip) {
                log::client_fault(name_, peer_.pid, refusal.what());
            }
            co_return encode_refusal(wire::Type::refused, serial, refusal);
        }
    }

    // Each layer has a thread, so the kernel shares the processors fairly however heavy a client's batches are.
    awaitable<Bytes> change_layer(const Request& request)
    {
        if (!chip_) {
            refuse(wire::Error::no_chip, "eved has no display: {}", backend_.problem());
        }
        if (!layer_) {
            layer_.emplace(chip_, backend_.flash(), peer_.is_admin);
            worker_.emplace(1);
        }
        Bytes reply;
        std::string reduction = reduction_;
        const LayerJob job = [&, config = backend_.pixel_config()](ClientLayer& layer) {
            const auto& [header, payload, memory] = request;
            if (header.type == wire::Type::batch) {
                reply = layer.run_batch(header.serial, payload);
            } else if (header.type == wire::Type::commit) {
                reply = layer.commit(header.serial, payload);
            } else if (header.type == wire::Type::pixels) {
                reply = layer.take_pixels(load<wire::Pixels>(payload), memory, config);
                reduction = layer.reduction();
            } else {
                reply = layer.configure(header.serial, load<wire::Configure>(payload));
            }
        };
        co_await work_on_layer(job);
        if (std::exchange(reduction_, reduction) != reduction && !reduction.empty()) {
            log::client_fault(name_, peer_.pid, reduction);
        }
        co_return reply;
    }

    awaitable<LayerState> run_job(const LayerJob& job)
    {
        job(*layer_);
        co_return LayerState{layer_->content(), layer_->animates(), layer_->sketches(), ++jobs_};
    }

    awaitable<void> work_on_layer(const LayerJob& job)
    {
        LayerState state = co_await asio::co_spawn(*worker_, run_job(job), use_awaitable);
        if (left_ || state.job < layer_state_.job) {
            co_return;
        }
        if (!layer_id_) {
            layer_id_ = backend_.add_layer({name_, peer_.pid, [this](const wire::Event& event) { notify(event); }});
        }
        layer_state_ = std::move(state);
        backend_.update_layer(*layer_id_, layer_state_.content);
        changed_.cancel();
    }

    void notify(const wire::Event& event)
    {
        if (event.type == wire::Type::visibility) {
            in_sight_ = event.value == static_cast<std::uint32_t>(wire::Visibility::visible);
        }
        if (event.type == wire::Type::touch && layer_state_.sketches &&
            strokes_.size() < wire::EventQueue::max_events) {
            strokes_.push_back(event.touch);
        }
        events_.push(event);
        changed_.cancel();
    }

    awaitable<void> run_background_tasks()
    {
        asio::steady_timer pace(io_);
        while (socket_.is_open()) {
            if (strokes_.empty() && !(layer_state_.animates && in_sight_)) {
                co_await wait_for_change();
                continue;
            }
            pace.expires_after(background_period);
            const std::vector<wire::Touch> strokes = std::exchange(strokes_, {});
            const auto frames = static_cast<std::uint32_t>(Clock::now().time_since_epoch() / 16667us);
            const LayerJob job = [&](ClientLayer& layer) { layer.run_background(frames, strokes); };
            co_await work_on_layer(job);
            co_await pace.async_wait(use_awaitable);
        }
    }

    void require_admin(std::string_view what) const
    {
        if (!peer_.is_admin) {
            refuse(wire::Error::denied, "{} for root and group eved-admin", what);
        }
    }

    // A callback that fills `slot` and wakes the session, if that still lives.
    template <typename T>
    std::function<void(T)> filler(std::shared_ptr<std::optional<T>> slot)
    {
        return [self = weak_from_this(), slot = std::move(slot)](T value) {
            if (!*slot) {
                *slot = std::move(value);
            }
            if (const auto session = self.lock()) {
                session->changed_.cancel();
            }
        };
    }

    awaitable<void> calibrate(Duration timeout)
    {
        require_admin("calibration is");
        const auto problem = std::make_shared<std::optional<std::string>>();
        const auto finish = filler(problem);
        const std::shared_ptr<void> run = backend_.calibrate(timeout, finish);
        // The connection's end cancels it, and so does another request.
        socket_.async_wait(asio::socket_base::wait_read,
                           [finish](boost::system::error_code) { finish("it was cancelled"); });
        while (!*problem) {
            co_await wait_for_change();
        }
        if (!(*problem)->empty()) {
            refuse(wire::Error::failed, "calibration failed: {}; the old one stays", **problem);
        }
    }

    awaitable<Bytes> use_device(const Request& request)
    {
        if (!devices_ && !left_) {
            devices_ = backend_.device_client(peer_.is_admin, [this](const wire::Event& event) { notify(event); });
        }
        const auto outcome = std::make_shared<std::optional<DeviceClient::Outcome>>();
        if (!devices_ || !devices_->handle(request.header, request.payload, filler(outcome))) {
            refuse(wire::Error::unsupported, "this eved does not know requests of type {:#x}; upgrade it",
                   static_cast<unsigned>(request.header.type));
        }
        if (!*outcome) {
            close_on_hang_up();
        }
        while (!*outcome && socket_.is_open()) {
            co_await wait_for_change();
        }
        if (const auto* refusal = *outcome ? std::get_if<Refusal>(&**outcome) : nullptr) {
            throw *refusal;
        }
        Bytes reply;
        append(reply, bytes_of(wire::Done{}));
        append(reply, *outcome ? std::get<Bytes>(**outcome) : Bytes());
        co_return reply;
    }

    // While a reply is held back nothing reads the socket, and a dead client's stream would play on.
    void close_on_hang_up()
    {
        socket_.async_wait(asio::socket_base::wait_read,
                           [self = shared_from_this()](boost::system::error_code cancelled) {
                               pollfd watch{self->socket_.native_handle(), 0, 0};
                               if (!cancelled && poll(&watch, 1, 0) > 0) {
                                   self->close();
                               }
                           });
    }

    awaitable<Bytes> take_screenshot()
    {
        require_admin("screenshots are");
        const auto picture = std::make_shared<std::optional<Picture>>();
        backend_.take_screenshot(filler(picture));
        while (!*picture && socket_.is_open()) {
            co_await wait_for_change();
        }
        const auto& [size, rgb, problem] = *picture ? **picture : picture->emplace();
        if (rgb.empty()) {
            refuse(wire::Error::no_chip, "no screenshot: {}", problem);
        }
        Bytes reply;
        append(reply, bytes_of(wire::Done{}));
        append(reply, bytes_of(wire::Screenshot{static_cast<std::uint32_t>(size.width),
                                                static_cast<std::uint32_t>(size.height)}));
        append(reply, rgb);
        co_return reply;
    }

    // The next request is read only when this reply is out, so a client that stops reading stops only itself.
    awaitable<void> send(Bytes reply)
    {
        reply_ = std::move(reply);
        changed_.cancel();
        while (!reply_.empty() && socket_.is_open()) {
            co_await wait_for_change();
        }
    }

    awaitable<void> write_messages()
    {
        while (socket_.is_open()) {
            if (reply_.empty() && events_.empty()) {
                co_await wait_for_change();
                continue;
            }
            const bool is_reply = !reply_.empty();
            const Bytes event = is_reply ? Bytes() : encode_event(events_.pop());
            const auto written = co_await asio::async_write(socket_, asio::buffer(is_reply ? reply_ : event),
                                                            asio::as_tuple(use_awaitable));
            if (std::get<0>(written)) {
                close();
            } else if (is_reply) {
                reply_ = Bytes();
                changed_.cancel();
            }
        }
    }

    awaitable<void> wait_for_change() { co_await changed_.async_wait(asio::as_tuple(use_awaitable)); }

    void set_deadline(Duration time, void (SocketSession::*action)())
    {
        deadline_.expires_after(time);
        deadline_.async_wait([self = shared_from_this(), action](boost::system::error_code cancelled) {
            if (!cancelled) {
                (*self.*action)();
            }
        });
    }

    void stop_reading()
    {
        timed_out_ = true;
        shutdown(socket_.native_handle(), SHUT_RD);
    }

    void leave_scene()
    {
        left_ = true;
        devices_.reset();
        if (layer_id_) {
            backend_.remove_layer(*std::exchange(layer_id_, std::nullopt));
        }
    }

    asio::io_context& io_;
    asio::local::stream_protocol::socket socket_;
    Peer peer_;
    Backend& backend_;
    asio::steady_timer deadline_;
    asio::steady_timer changed_; // never expires; cancelling it wakes the coroutines that wait
    std::string name_;
    std::string reduction_; // of its pixels, as last logged
    bool greeted_ = false;
    bool timed_out_ = false;
    bool left_ = false;
    Bytes reply_;
    wire::EventQueue events_;
    std::shared_ptr<const ChipInfo> chip_;
    std::optional<LayerId> layer_id_;
    LayerState layer_state_;
    bool in_sight_ = true;
    std::vector<wire::Touch> strokes_;
    std::uint64_t jobs_ = 0;
    std::unique_ptr<DeviceClient> devices_;
    std::optional<ClientLayer> layer_;
    std::optional<asio::thread_pool> worker_;
};

} // namespace

std::shared_ptr<Session> Session::start(asio::io_context& io, Fd socket, Peer peer, Backend& backend)
{
    auto session = std::make_shared<SocketSession>(io, std::move(socket), peer, backend);
    session->run();
    return session;
}

} // namespace eve
