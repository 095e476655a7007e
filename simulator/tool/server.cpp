#include "simulator/tool/server.hpp"

#include "protocol/fd.hpp"
#include "simulator/page.hpp"
#include "simulator/tool/bus_link.hpp"
#include "simulator/tool/control.hpp"
#include "simulator/tool/page_feed.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http.hpp>
#include <boost/beast/websocket/stream.hpp>
#include <filesystem>
#include <set>

namespace eve::sim {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
namespace websocket = boost::beast::websocket;
using Error = boost::system::error_code;
using Clock = std::chrono::steady_clock;
using Executor = asio::io_context::executor_type;
using Timer = asio::steady_timer::rebind_executor<Executor>::other;
template <typename Protocol>
using Socket = asio::basic_stream_socket<Protocol, Executor>;
template <typename Protocol>
using Acceptor = asio::basic_socket_acceptor<Protocol, Executor>;
using Unix = asio::local::stream_protocol;
using Tcp = asio::ip::tcp;

class Watcher {
public:
    virtual ~Watcher() = default;
    virtual void chip_changed() = 0;
};

// Ties the chip to the wall clock. It sleeps between events, and catches up before anyone looks.
class Bench {
public:
    Bench(const Board& board, const ServerOptions& settings) : options(settings), chip(board), port(chip)
    {
        port.after_transaction = [this] { tell(pin_watchers); };
        if (options.unplugged) {
            port.unplug(0xff);
        }
    }

    Clock::time_point wall_time(Time time) const { return time == never ? Clock::time_point::max() : start_ + time; }

    void catch_up()
    {
        chip.advance(Clock::now() - start_);
        tell(pin_watchers);
    }

    // After anything was done to the chip.
    void settle()
    {
        catch_up();
        tell(page_watchers);
        const Time due = chip.next_event();
        if (due < due_) {
            due_ = due;
            timer_.expires_at(wall_time(due));
            timer_.async_wait([this](Error error) {
                if (!error) {
                    due_ = never;
                    settle();
                }
            });
        }
    }

    const ServerOptions& options;
    Chip chip;
    HostPort port;
    std::set<Watcher*> pin_watchers;
    std::set<Watcher*> page_watchers;
    // After the above, since it owns the sessions that refer to them.
    asio::io_context loop{1};

private:
    static void tell(const std::set<Watcher*>& watchers)
    {
        for (Watcher* watcher : watchers) {
            watcher->chip_changed();
        }
    }

    Clock::time_point start_ = Clock::now();
    Timer timer_{loop.get_executor()};
    Time due_ = never;
};

// A peer on the Unix socket.
class LinkSession : public Watcher, public std::enable_shared_from_this<LinkSession> {
public:
    LinkSession(Bench& bench, Socket<Unix> socket)
        : bench_(bench), socket_(std::move(socket)), pace_(socket_.get_executor())
    {
    }
    ~LinkSession() override { bench_.pin_watchers.erase(this); }

    void start()
    {
        while (role_.empty() || role_ == sim_link::interrupt_role) {
            if (!take_role()) {
                return;
            }
        }
        role_ == control_role ? serve_control() : serve_bus();
    }

    // A peer that does not read misses edges, as a slow host does.
    void chip_changed() override
    {
        const std::uint8_t level = !bench_.port.plugged() || bench_.chip.interrupt_pin_high() ? 1 : 0;
        if (level != level_ && send(socket_.native_handle(), &level, 1, MSG_DONTWAIT | MSG_NOSIGNAL) == 1) {
            level_ = level;
        }
    }

private:
    static constexpr std::size_t longest_line = 4096;

    void read_more()
    {
        socket_.async_read_some(asio::buffer(chunk_), [self = shared_from_this()](Error error, std::size_t size) {
            if (!error) {
                self->received_.append(self->chunk_.data(), size);
                self->start();
            }
        });
    }

    // Without a whole line, reads on or drops the peer.
    std::optional<std::string> take_line()
    {
        const std::size_t end = received_.find('\n');
        if (end == std::string::npos) {
            received_.size() > longest_line ? drop("sent an overlong line") : read_more();
            return std::nullopt;
        }
        std::string line = received_.substr(0, end + 1);
        received_.erase(0, end + 1);
        return line;
    }

    // An `interrupt` peer has nothing more to say, and is read only to see it leave.
    bool take_role()
    {
        const auto line = take_line();
        if (!line || !role_.empty()) {
            return false;
        }
        role_ = *line;
        if (role_ == sim_link::interrupt_role) {
            bench_.pin_watchers.insert(this);
            bench_.catch_up();
        } else if (role_ != sim_link::bus_role && role_ != control_role) {
            drop(R"(did not start with "bus 1", "interrupt 1" or "control 1")");
            return false;
        }
        return true;
    }

    void serve_control()
    {
        if (const auto line = take_line()) {
            bench_.catch_up();
            reply_ = answer_control(bench_.chip, bench_.port, *line);
            bench_.settle();
            send_reply();
        }
    }

    void serve_bus()
    {
        const auto request = load<sim_link::Request>(contents_of(received_));
        const std::size_t size = sizeof request + request.payload_bytes;
        if (received_.size() < size) {
            request.payload_bytes > sim_link::max_payload ? drop("sent a request of more than 1 MiB") : read_more();
            return;
        }
        bench_.catch_up();
        const Time started = bench_.chip.now();
        const BusResult result = run_bus_request(bench_.chip, bench_.port, request,
                                                 contents_of(received_).subspan(sizeof request, request.payload_bytes));
        received_.erase(0, size);
        reply_ = encode_reply(result);
        bench_.settle();
        const ServerOptions& options = bench_.options;
        if (!options.pace && options.bus_clock_hz == 0) {
            send_reply();
            return;
        }
        const Time at_given_clock = duration_of(static_cast<double>(result.clocks), options.bus_clock_hz);
        pace_.expires_at(bench_.wall_time(started + (options.pace ? result.duration : at_given_clock)));
        pace_.async_wait([self = shared_from_this()](Error) { self->send_reply(); });
    }

    void send_reply()
    {
        asio::async_write(socket_, asio::buffer(reply_), [self = shared_from_this()](Error error, std::size_t) {
            if (!error) {
                self->start();
            }
        });
    }

    static void drop(std::string_view why) { fmt::print(stderr, "evesim: dropped a peer that {}\n", why); }

    Bench& bench_;
    Socket<Unix> socket_;
    Timer pace_;
    std::string role_;
    std::array<char, 65536> chunk_{};
    std::string received_;
    Bytes reply_;
    std::optional<std::uint8_t> level_;
};

// A browser's request for the page, or the page's WebSocket.
class WebSession : public Watcher, public std::enable_shared_from_this<WebSession> {
public:
    WebSession(Bench& bench, Socket<Tcp> socket)
        : bench_(bench), stream_(std::move(socket)), timer_(stream_.get_executor()), feed_(std::in_place, bench.chip)
    {
    }
    ~WebSession() override { bench_.page_watchers.erase(this); }

    void start()
    {
        http::async_read(stream_.next_layer(), buffer_, request_,
                         [self = shared_from_this()](Error error, std::size_t) {
                             if (!error) {
                                 self->route();
                             }
                         });
    }

    void chip_changed() override
    {
        const Time due = sending_ ? never : feed_->next_event();
        if (due < due_) {
            due_ = due;
            timer_.expires_at(bench_.wall_time(due));
            timer_.async_wait([self = shared_from_this()](Error error) {
                if (!error) {
                    self->due_ = never;
                    self->update();
                }
            });
        }
    }

private:
    // Any site that the browser has open can reach loopback, by its address or through a name of its own.
    bool is_trusted()
    {
        Error ignored;
        const std::string port = std::to_string(stream_.next_layer().local_endpoint(ignored).port());
        const std::string host(request_[http::field::host]);
        const std::string origin(request_[http::field::origin]);
        return (host == "127.0.0.1:" + port || host == "localhost:" + port) &&
               (request_.count(http::field::origin) == 0 || origin == "http://" + host);
    }

    void route()
    {
        if (!is_trusted()) {
            respond(http::status::forbidden,
                    "Open the address that evesim printed; it serves no other host or site.\n");
        } else if (request_.target() == "/panel" && websocket::is_upgrade(request_)) {
            stream_.binary(true);
            stream_.auto_fragment(false);
            stream_.read_message_max(256);
            stream_.async_accept(request_, [self = shared_from_this()](Error error) {
                if (!error) {
                    self->bench_.page_watchers.insert(self.get());
                    self->listen();
                }
            });
        } else if (request_.target() == "/" && request_.method() == http::verb::get) {
            respond(http::status::ok, page_html);
        } else {
            respond(http::status::not_found, "The panel is at /.\n");
        }
    }

    void respond(http::status status, std::string_view body)
    {
        const std::string text =
            fmt::format("HTTP/1.1 {} {}\r\nContent-Type: text/{}; charset=utf-8\r\nContent-Length: {}\r\n"
                        "X-Frame-Options: DENY\r\nCache-Control: no-store\r\nConnection: close\r\n\r\n{}",
                        static_cast<int>(status), std::string(http::obsolete_reason(status)),
                        status == http::status::ok ? "html" : "plain", body.size(), body);
        message_.assign(text.begin(), text.end());
        asio::async_write(stream_.next_layer(), asio::buffer(message_),
                          [self = shared_from_this()](Error, std::size_t) {});
    }

    void listen()
    {
        buffer_.clear();
        update();
        stream_.async_read(buffer_, [self = shared_from_this()](Error error, std::size_t size) {
            if (error) {
                self->bench_.page_watchers.erase(self.get());
                self->feed_.reset();
                self->bench_.settle();
            } else {
                self->feed_->receive({static_cast<const char*>(self->buffer_.data().data()), size});
                self->listen();
            }
        });
    }

    void update()
    {
        if (!feed_ || sending_) {
            return;
        }
        bench_.catch_up();
        if (auto message = feed_->update()) {
            message_ = std::move(*message);
            sending_ = true;
            stream_.async_write(asio::buffer(message_), [self = shared_from_this()](Error, std::size_t) {
                self->sending_ = false;
                self->update();
            });
        }
        bench_.settle();
    }

    Bench& bench_;
    websocket::stream<Socket<Tcp>, false> stream_;
    Timer timer_;
    Time due_ = never;
    boost::beast::flat_buffer buffer_;
    http::request<http::empty_body> request_;
    std::optional<PageFeed> feed_;
    Bytes message_;
    bool sending_ = false;
};

template <typename Session, typename Protocol>
void accept_forever(Bench& bench, Acceptor<Protocol>& acceptor)
{
    acceptor.async_accept([&](Error error, Socket<Protocol> socket) {
        if (error && error != asio::error::connection_aborted) {
            throw std::runtime_error(fmt::format("cannot accept a connection: {}", error.message()));
        }
        std::make_shared<Session>(bench, std::move(socket))->start();
        accept_forever<Session>(bench, acceptor);
    });
}

template <typename Protocol, typename... Address>
Acceptor<Protocol> listen_on(Bench& bench, const std::string& name, std::string_view remedy, const Address&... address)
{
    try {
        return {bench.loop.get_executor(), typename Protocol::endpoint(address...)};
    } catch (const boost::system::system_error& error) {
        throw std::runtime_error(fmt::format("cannot listen on {}: {}; {}", name, error.code().message(), remedy));
    }
}

// Takes the place of a socket that nobody listens on, and leaves none behind.
class SocketFile {
public:
    SocketFile(Bench& bench, std::string path)
        : path_(without_stale_socket(std::move(path))),
          acceptor_(listen_on<Unix>(bench, path_, "give --socket a short, unused path in a folder that exists", path_))
    {
        accept_forever<LinkSession>(bench, acceptor_);
    }
    SocketFile(const SocketFile&) = delete;
    SocketFile& operator=(const SocketFile&) = delete;
    ~SocketFile() { unlink(path_.c_str()); }

private:
    static std::string without_stale_socket(std::string path)
    {
        std::error_code ignored;
        if (std::filesystem::is_socket(path, ignored) && !connect_unix(path) && errno == ECONNREFUSED) {
            unlink(path.c_str());
        }
        return path;
    }

    std::string path_;
    Acceptor<Unix> acceptor_;
};

} // namespace

void serve(const Board& board, const ServerOptions& options)
{
    Bench bench(board, options);
    asio::basic_signal_set<Executor> signals(bench.loop.get_executor(), SIGINT, SIGTERM);
    signals.async_wait([&](Error, int) { bench.loop.stop(); });

    const SocketFile link(bench, options.socket_path);
    std::optional<Acceptor<Tcp>> web;
    if (const auto port = options.http_port) {
        web = listen_on<Tcp>(bench, fmt::format("port {}", *port), "--http 0 picks a free one",
                             asio::ip::address_v4::loopback(), *port);
        accept_forever<WebSession>(bench, *web);
        fmt::print("http://127.0.0.1:{}/\n", web->local_endpoint().port());
    }
    fmt::print("ready\n");
    std::fflush(stdout);
    bench.loop.run();
}

} // namespace eve::sim
