// A browser's request for the page, or the page's WebSocket.
#include "simulator/page.hpp"
#include "simulator/tool/bench.hpp"
#include "simulator/tool/page_feed.hpp"

#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http.hpp>
#include <boost/beast/websocket/stream.hpp>

namespace eve::sim {
namespace {

namespace http = boost::beast::http;
namespace websocket = boost::beast::websocket;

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

} // namespace

void start_session(Bench& bench, Socket<Tcp> socket)
{
    std::make_shared<WebSession>(bench, std::move(socket))->start();
}

} // namespace eve::sim
