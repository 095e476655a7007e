// A chip that runs by the wall clock, and the event loop of the peers that use it.
#pragma once

#include "simulator/tool/bus_link.hpp"
#include "simulator/tool/server.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/steady_timer.hpp>
#include <set>

namespace eve::sim {

namespace asio = boost::asio;
using Error = boost::system::error_code;
using Clock = std::chrono::steady_clock;
using Executor = asio::io_context::executor_type;
using Timer = asio::steady_timer::rebind_executor<Executor>::other;
using Unix = asio::local::stream_protocol;
using Socket = asio::basic_stream_socket<Unix, Executor>;
using Acceptor = asio::basic_socket_acceptor<Unix, Executor>;

class Watcher {
public:
    virtual ~Watcher() = default;
    virtual void chip_changed() = 0;
};

// Sleeps between events, and catches up before anyone looks.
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

// Serves one peer until it leaves.
void start_session(Bench& bench, Socket socket);

} // namespace eve::sim
