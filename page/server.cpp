#include "page/server.hpp"

#include "common/fd.hpp"
#include "common/text_file.hpp"
#include "page/page_text.hpp"
#include "page/picture_update.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http.hpp>
#include <boost/beast/websocket/stream.hpp>
#include <condition_variable>
#include <fmt/core.h>
#include <list>
#include <mutex>
#include <set>
#include <sys/random.h>

namespace eve::page {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
namespace websocket = boost::beast::websocket;
using Error = boost::system::error_code;
using Executor = asio::io_context::executor_type;
using Tcp = asio::ip::tcp;
using Socket = asio::basic_stream_socket<Tcp, Executor>;
using Acceptor = asio::basic_socket_acceptor<Tcp, Executor>;

constexpr std::size_t most_viewers = 16;
// Connections that have yet to show the token. The oldest gives way, so idle ones cannot keep a viewer out.
constexpr std::size_t most_strangers = 32;
constexpr std::size_t longest_message = 8192;
// A viewer that answers no ping for so long has gone, as when its laptop sleeps.
constexpr std::chrono::seconds longest_silence{60};

std::string random_token()
{
    std::array<std::uint64_t, 2> bits{};
    if (getrandom(bits.data(), sizeof bits, 0) != sizeof bits) {
        throw std::runtime_error("cannot make a token: " + error_text());
    }
    return fmt::format("{:016x}{:016x}", bits[0], bits[1]);
}

// Takes as long wherever they differ.
bool is_same_secret(std::string_view given, std::string_view secret)
{
    unsigned difference = given.size() == secret.size() ? 0 : 1;
    for (std::size_t i = 0; i < std::min(given.size(), secret.size()); ++i) {
        difference |= static_cast<unsigned>(given[i] ^ secret[i]);
    }
    return difference == 0;
}

// Any port, since ssh -L may bring the page to another.
bool is_loopback(std::string_view host)
{
    const std::string_view name = host.substr(0, host.ends_with(']') ? host.size() : host.rfind(':'));
    return name == "127.0.0.1" || name == "localhost" || name == "[::1]";
}

class Session;

} // namespace

struct Server::Hub {
    void accept();
    void update_viewers();
    void count_demand();

    ServerOptions options;
    std::string query; // that every address must end in
    Hooks hooks;
    std::shared_ptr<const render::Picture> picture;
    std::map<std::string, std::string> topics;
    std::list<Session*> strangers;
    std::list<Session*> viewers;

    // After the above, since it owns the sessions that refer to them.
    asio::io_context loop{1};
    Acceptor acceptor{loop.get_executor()};
    std::uint16_t port = 0;

    // All that other threads touch, but for posting to the loop.
    std::mutex mutex;
    std::condition_variable demand_changed;
    Demand demand = Demand::no_viewer;
};

namespace {

// A browser's request for the page, or the page's WebSocket.
class Session : public std::enable_shared_from_this<Session> {
public:
    Session(Server::Hub& hub, Socket socket) : hub_(hub), stream_(std::move(socket)) {}
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session()
    {
        hub_.strangers.remove(this);
        hub_.viewers.remove(this);
    }

    void start()
    {
        if (hub_.strangers.size() == most_strangers) {
            hub_.strangers.front()->hang_up();
            hub_.strangers.pop_front();
        }
        hub_.strangers.push_back(this);
        http::async_read(stream_.next_layer(), buffer_, request_,
                         [self = shared_from_this()](Error error, std::size_t) {
                             if (!error) {
                                 self->route();
                             }
                         });
    }

    bool wants_picture() const { return is_ready_; }

    void update()
    {
        if (is_writing_) {
            return;
        }
        for (const auto& [topic, json] : hub_.topics) {
            if (std::exchange(told_[topic], json) != json) {
                const std::string text = fmt::format("{{\"{}\":{}}}", topic, json);
                write(Bytes(text.begin(), text.end()), false);
                return;
            }
        }
        if (is_ready_ && hub_.picture && hub_.picture != shown_) {
            Bytes message = picture_update(shown_.get(), *hub_.picture, hub_.options.is_remote);
            shown_ = hub_.picture;
            if (!message.empty()) {
                is_ready_ = false;
                write(std::move(message), true);
            }
        }
    }

private:
    // What waits on the socket then fails, and lets go of this session.
    void hang_up() { shutdown(stream_.next_layer().native_handle(), SHUT_RDWR); }

    // Any site that a browser here has open can reach loopback, by its address or through a name of its own.
    bool is_from_own_page() const
    {
        const std::string host(request_[http::field::host]);
        const std::string origin(request_[http::field::origin]);
        return is_loopback(host) && (request_.count(http::field::origin) == 0 || origin == "http://" + host);
    }

    void route()
    {
        const std::string target(request_.target());
        const std::string path = target.substr(0, target.find('?'));
        if (!is_from_own_page()) {
            respond(http::status::forbidden, "Open the address that was printed; no other host or site is served.\n");
        } else if (hub_.options.is_remote && !is_same_secret(target.substr(path.size()), hub_.query)) {
            respond(http::status::forbidden,
                    "Open the whole address that evectl remote printed. Its token is new at each start.\n");
        } else if (hub_.viewers.size() >= most_viewers) {
            respond(http::status::service_unavailable,
                    fmt::format("The panel has {} viewers already; close one of them.\n", most_viewers));
        } else if (path == "/panel" && websocket::is_upgrade(request_)) {
            upgrade();
        } else if (path == "/" && request_.method() == http::verb::get) {
            respond(http::status::ok, page_text);
        } else {
            respond(http::status::not_found, "The panel is at /.\n");
        }
    }

    void respond(http::status status, std::string_view body)
    {
        const std::string text =
            fmt::format("HTTP/1.1 {} {}\r\nContent-Type: text/{}; charset=utf-8\r\nContent-Length: {}\r\n"
                        "X-Frame-Options: DENY\r\nX-Content-Type-Options: nosniff\r\nReferrer-Policy: no-referrer\r\n"
                        "Cache-Control: no-store\r\nConnection: close\r\n\r\n{}",
                        static_cast<int>(status), std::string(http::obsolete_reason(status)),
                        status == http::status::ok ? "html" : "plain", body.size(), body);
        message_.assign(text.begin(), text.end());
        asio::async_write(stream_.next_layer(), asio::buffer(message_),
                          [self = shared_from_this()](Error, std::size_t) {});
    }

    void upgrade()
    {
        const int yes = 1;
        setsockopt(stream_.next_layer().native_handle(), IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
        stream_.auto_fragment(false);
        stream_.read_message_max(longest_message);
        stream_.set_option(websocket::stream_base::timeout{longest_silence, longest_silence, true});
        stream_.async_accept(request_, [self = shared_from_this()](Error error) {
            if (!error) {
                self->hub_.strangers.remove(self.get());
                self->hub_.viewers.push_back(self.get());
                self->listen();
            }
        });
    }

    void listen()
    {
        buffer_.clear();
        update();
        hub_.count_demand();
        stream_.async_read(buffer_, [self = shared_from_this()](Error error, std::size_t size) {
            if (error) {
                self->leave();
            } else {
                self->take({static_cast<const char*>(self->buffer_.data().data()), size});
                self->listen();
            }
        });
    }

    void take(const std::string& message)
    {
        is_ready_ |= message == "next";
        // A script cannot see the WebSocket's own pings, so it asks to be told something again.
        if (message == "ping") {
            told_.erase("site");
        }
        const std::optional<Input> input = hub_.options.is_view_only ? std::nullopt : parse_input(message);
        if (!input) {
            return;
        }
        if (const auto* finger = std::get_if<Finger>(&*input); finger && finger->is_down) {
            fingers_.insert(finger->number);
        } else if (finger && fingers_.erase(finger->number) == 0) {
            return;
        }
        hub_.hooks.take_input(*input);
    }

    void leave()
    {
        for (const int finger : fingers_) {
            hub_.hooks.take_input(Finger{.number = finger, .is_cancelled = true});
        }
        hang_up();
        hub_.viewers.remove(this);
        hub_.count_demand();
    }

    void write(Bytes message, bool is_binary)
    {
        message_ = std::move(message);
        is_writing_ = true;
        stream_.binary(is_binary);
        stream_.async_write(asio::buffer(message_), [self = shared_from_this()](Error error, std::size_t) {
            if (!error) {
                self->is_writing_ = false;
                self->update();
                self->hub_.count_demand();
            }
        });
    }

    Server::Hub& hub_;
    websocket::stream<Socket, false> stream_;
    boost::beast::flat_buffer buffer_;
    http::request<http::empty_body> request_;
    Bytes message_;
    bool is_writing_ = false;
    bool is_ready_ = true; // it has drawn the last picture
    std::shared_ptr<const render::Picture> shown_;
    std::map<std::string, std::string> told_;
    std::set<int> fingers_; // that it holds down
};

} // namespace

void Server::Hub::accept()
{
    acceptor.async_accept([this](Error error, Socket socket) {
        if (!error) {
            std::make_shared<Session>(*this, std::move(socket))->start();
        }
        accept();
    });
}

void Server::Hub::update_viewers()
{
    std::ranges::for_each(viewers, &Session::update);
    count_demand();
}

void Server::Hub::count_demand()
{
    const Demand of_viewers =
        std::ranges::any_of(viewers, &Session::wants_picture) ? Demand::picture : Demand::none_ready;
    const Demand now = viewers.empty() ? Demand::no_viewer : of_viewers;
    if (const std::scoped_lock lock(mutex); std::exchange(demand, now) == now) {
        return;
    }
    demand_changed.notify_all();
    hooks.demand_changed();
}

Server::Server(ServerOptions options) : hub_(std::make_unique<Hub>())
{
    try {
        hub_->acceptor = Acceptor(hub_->loop.get_executor(), {asio::ip::address_v4::loopback(), options.port});
    } catch (const boost::system::system_error& error) {
        throw std::runtime_error(fmt::format("cannot listen on port {}: {}; give another, or 0 for a free one",
                                             options.port, error.code().message()));
    }
    hub_->port = hub_->acceptor.local_endpoint().port();
    hub_->query = options.is_remote ? "?token=" + random_token() : "";
    hub_->topics["site"] =
        fmt::format(R"({{"title":{},"view_only":{}}})", json_string(options.title), options.is_view_only);
    hub_->options = std::move(options);
}

Server::~Server() = default;

std::uint16_t Server::port() const
{
    return hub_->port;
}

std::string Server::address() const
{
    return fmt::format("http://127.0.0.1:{}/{}", hub_->port, hub_->query);
}

std::jthread Server::start(Hooks hooks)
{
    hub_->hooks = std::move(hooks);
    hub_->accept();
    return std::jthread([&loop = hub_->loop](const std::stop_token& stop) {
        const std::stop_callback at_stop(stop, [&] { loop.stop(); });
        loop.run();
    });
}

Demand Server::demand() const
{
    const std::scoped_lock lock(hub_->mutex);
    return hub_->demand;
}

Demand Server::wait_for_other_demand(Demand than) const
{
    std::unique_lock lock(hub_->mutex);
    hub_->demand_changed.wait(lock, [&] { return hub_->demand != than; });
    return hub_->demand;
}

void Server::show(std::shared_ptr<const render::Picture> picture)
{
    asio::post(hub_->loop, [&hub = *hub_, picture = std::move(picture)] {
        hub.picture = picture;
        hub.update_viewers();
    });
}

void Server::tell(std::string topic, std::string json)
{
    asio::post(hub_->loop, [&hub = *hub_, topic = std::move(topic), json = std::move(json)] {
        hub.topics[topic] = json;
        hub.update_viewers();
    });
}

std::string json_string(std::string_view text)
{
    std::string json = "\"";
    for (const char c : printable(text)) {
        json += c == '"' || c == '\\' ? std::string{'\\', c} : std::string{c};
    }
    return json + '"';
}

} // namespace eve::page
