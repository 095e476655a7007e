#include "daemon/server/session.hpp"

#include "common/text_file.hpp"
#include "daemon/runtime/log.hpp"
#include "daemon/server/layer_worker.hpp"

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/detached.hpp>

namespace eve {
namespace {

bool shows_screen(wire::Type type)
{
    return type == wire::Type::screenshot || type == wire::Type::screen || type == wire::Type::rom_read;
}

class SocketSession : public Session, public std::enable_shared_from_this<SocketSession> {
public:
    SocketSession(asio::io_context& io, Fd socket, Peer peer, Backend& backend)
        : io_(io),
          connection_(std::make_shared<Connection>(io, std::move(socket), peer.uid,
                                                   std::make_shared<Account>(backend.memory(), peer.uid, peer.pid))),
          peer_(peer), backend_(backend)
    {
    }

    const Peer& peer() const override { return peer_; }

    void close() override { connection_->close(); }

    void run()
    {
        connection_->start([self = weak_from_this()] {
            if (const auto session = self.lock()) {
                session->leave();
            }
        });
        asio::co_spawn(
            io_, [self = shared_from_this()] { return self->close_on_failure(self->serve()); }, asio::detached);
    }

private:
    awaitable<void> serve()
    {
        co_await shake_hands();
        for (;;) {
            const Request request = co_await connection_->receive();
            if (!connection_->is_open()) {
                break;
            }
            Bytes reply = co_await answer(request);
            const Charge unread = pay_for_reply(reply, request.header);
            co_await connection_->send(std::move(reply));
        }
        leave();
    }

    // The task goes on for as long as the connection does.
    awaitable<void> close_on_failure(awaitable<void> task)
    {
        std::optional<Refusal> reason;
        try {
            co_await std::move(task);
            co_return;
        } catch (const Refusal& refusal) {
            reason = refusal;
        } catch (const boost::system::system_error&) {
            reason.reset(); // the client has gone
        } catch (const std::bad_alloc&) {
            reason = Refusal(wire::Error::limit, "the host has no memory left; lower memory.total");
        } catch (const std::exception& error) {
            log::own_fault(error.what());
        }
        leave();
        if (reason) {
            log::client_fault(name_, peer_.pid, fmt::format("{}; connection closed", reason->what()));
            co_await connection_->say_goodbye(*reason);
        }
        close();
    }

    // A client may leave it unread for ever. What changes nothing can still be refused.
    Charge pay_for_reply(Bytes& reply, const wire::Header& request) const
    try {
        const bool may_be_refused = shows_screen(request.type) || request.type == wire::Type::flash_read;
        const Payer payer(may_be_refused ? connection_->account() : nullptr);
        return {reply.size(), "the answer"};
    } catch (const Refusal& refusal) {
        reply = encode_refusal(wire::Type::refused, request.serial, refusal);
        return {};
    }

    awaitable<void> shake_hands()
    {
        const Request hello = co_await connection_->receive();
        const auto [magic, version] = load<wire::Hello>(hello.payload);
        if (magic != wire::magic || version == 0) {
            refuse(wire::Error::malformed, "the hello lacks the magic \"EVED\" or a version from 1 on");
        }
        const std::string_view name =
            as_text(hello.payload).substr(std::min(sizeof(wire::Hello), hello.payload.size()));
        name_ = printable(name.substr(0, wire::max_name_bytes));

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
        co_await connection_->send(wire::encode(wire::Type::welcome, hello.header.serial, bytes_of(welcome)));
    }

    static Bytes done_with(ByteView result)
    {
        Bytes payload;
        append(payload, bytes_of(wire::Done{}));
        append(payload, result);
        return payload;
    }

    awaitable<Bytes> answer(const Request& request)
    {
        const std::uint32_t serial = request.header.serial;
        try {
            if (request.refusal) {
                throw Refusal(*request.refusal);
            }
            Bytes payload;
            if (LayerWorker::handles(request.header.type)) {
                payload = co_await layer().change(request);
            } else if (shows_screen(request.header.type)) {
                payload = co_await show_screen(request);
            } else if (request.header.type == wire::Type::calibrate) {
                co_await calibrate(load<wire::Calibrate>(request.payload).timeout_ms * 1ms);
                payload = done_with({});
            } else if (request.header.type >= wire::Type::inject_touch && request.header.type <= wire::Type::arrange) {
                steer(request.header.type, request.payload);
                payload = done_with({});
            } else if (request.header.type == wire::Type::last_refusal) {
                payload = done_with(bytes_of(last_refusal_));
            } else if (request.header.type == wire::Type::status) {
                payload = done_with(contents_of(backend_.status_json()));
            } else {
                payload = co_await use_device(request);
            }
            co_return wire::encode(wire::Type::done, serial, payload);
        } catch (const Refusal& refusal) {
            if (refusal.error != wire::Error::no_chip) {
                log::client_fault(name_, peer_.pid, refusal.what());
            }
            last_refusal_ = {refusal.chip_faults ? 1U : 0U};
            co_return encode_refusal(wire::Type::refused, serial, refusal);
        }
    }

    LayerWorker& layer()
    {
        if (!chip_) {
            refuse(wire::Error::no_chip, "eved has no display: {}", backend_.problem());
        }
        if (!layer_) {
            try {
                layer_.emplace(*connection_, backend_, chip_, peer_, name_, io_);
            } catch (const boost::system::system_error& error) {
                refuse(wire::Error::limit,
                       "eved cannot start a thread for the layer: {}; end a client, or raise the service's TasksMax",
                       error.code().message());
            }
            for (const auto task : {&LayerWorker::run_background_tasks, &LayerWorker::run_encoder}) {
                asio::co_spawn(
                    io_, [self = shared_from_this(), task] { return self->close_on_failure((*self->layer_.*task)()); },
                    asio::detached);
            }
        }
        return *layer_;
    }

    void require_admin(std::string_view what) const
    {
        if (!peer_.is_admin) {
            refuse(wire::Error::denied, "{} for root and group eved-admin", what);
        }
    }

    void steer(wire::Type type, ByteView payload)
    {
        if (type != wire::Type::arrange) {
            require_admin("injecting touches and keys is");
            backend_.inject(this, type, payload);
            return;
        }
        const auto arrangement = load<wire::Arrangement>(payload);
        if (arrangement != wire::Arrangement::probe) {
            require_admin("raising, hiding and showing layers is");
        }
        backend_.arrange(arrangement, as_text(payload).substr(std::min(sizeof arrangement, payload.size())));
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
                session->connection_->wake();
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
        connection_->on_input_or_close([finish] { finish("it was cancelled"); });
        while (!*problem) {
            co_await connection_->wait_for_change();
        }
        if (!(*problem)->empty()) {
            refuse(wire::Error::failed, "calibration failed: {}; the old one stays", **problem);
        }
    }

    awaitable<Bytes> use_device(const Request& request)
    {
        if (!devices_ && connection_->is_open()) {
            devices_ =
                backend_.device_client(peer_.is_admin, [this](const wire::Event& event) { connection_->post(event); });
        }
        const auto outcome = std::make_shared<std::optional<DeviceClient::Outcome>>();
        if (const Payer payer(connection_->account());
            !devices_ || !devices_->handle(request.header, request.payload, filler(outcome))) {
            refuse(wire::Error::unsupported, "this eved does not know requests of type {:#x}; upgrade it",
                   static_cast<unsigned>(request.header.type));
        }
        if (!*outcome) {
            // Or a dead client's stream would play on.
            connection_->close_on_hang_up();
        }
        co_return co_await reply_when_filled(outcome);
    }

    awaitable<Bytes> reply_when_filled(std::shared_ptr<std::optional<DeviceClient::Outcome>> outcome)
    {
        while (!*outcome && connection_->is_open()) {
            co_await connection_->wait_for_change();
        }
        if (const auto* refusal = *outcome ? std::get_if<Refusal>(&**outcome) : nullptr) {
            throw *refusal;
        }
        Bytes reply;
        append(reply, bytes_of(wire::Done{}));
        append(reply, *outcome ? std::get<Bytes>(**outcome) : Bytes());
        co_return reply;
    }

    awaitable<Bytes> show_screen(const Request& request)
    {
        require_admin("screenshots are");
        const auto outcome = std::make_shared<std::optional<DeviceClient::Outcome>>();
        backend_.show_screen(request.header.type, request.payload, filler(outcome));
        co_return co_await reply_when_filled(outcome);
    }

    void leave()
    {
        devices_.reset();
        backend_.end_injection(this);
        if (layer_) {
            layer_->leave_scene();
        }
    }

    asio::io_context& io_;
    std::shared_ptr<Connection> connection_;
    Peer peer_;
    Backend& backend_;
    std::string name_;
    wire::LastRefusal last_refusal_{};
    std::shared_ptr<const ChipInfo> chip_;
    std::unique_ptr<DeviceClient> devices_;
    std::optional<LayerWorker> layer_;
};

} // namespace

std::shared_ptr<Session> Session::start(asio::io_context& io, Fd socket, Peer peer, Backend& backend)
{
    auto session = std::make_shared<SocketSession>(io, std::move(socket), peer, backend);
    session->run();
    return session;
}

} // namespace eve
