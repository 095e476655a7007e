// A peer on the Unix socket: a bus, an interrupt line, or a test's controls.
#include "simulator/tool/bench.hpp"
#include "simulator/tool/control.hpp"

#include <boost/asio/write.hpp>

namespace eve::sim {
namespace {

class LinkSession : public Watcher, public std::enable_shared_from_this<LinkSession> {
public:
    LinkSession(Bench& bench, Socket socket) : bench_(bench), socket_(std::move(socket)), pace_(socket_.get_executor())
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
        if (request.payload_bytes > sim_link::max_payload || received_.size() < size) {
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
    Socket socket_;
    Timer pace_;
    std::string role_;
    std::array<char, 65536> chunk_{};
    std::string received_;
    Bytes reply_;
    std::optional<std::uint8_t> level_;
};

} // namespace

void start_session(Bench& bench, Socket socket)
{
    std::make_shared<LinkSession>(bench, std::move(socket))->start();
}

} // namespace eve::sim
