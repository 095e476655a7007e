#include "daemon/runtime/event_loop.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <optional>
#include <poll.h>

namespace eve {
namespace {

namespace asio = boost::asio;

// A handler that Asio has queued can no longer be cancelled, so each checks that it is still the newest.
struct OneShot {
    Task task;
    std::uint64_t generation = 0;

    void replace(Task next)
    {
        task = std::move(next);
        ++generation;
    }
};

template <typename State>
auto handler_for(const std::shared_ptr<State>& state)
{
    return [weak = std::weak_ptr(state), generation = state->generation](boost::system::error_code /*error*/) {
        if (const auto alive = weak.lock(); alive && alive->generation == generation) {
            const Task task = std::move(alive->task);
            alive->replace(nullptr);
            task();
        }
    };
}

} // namespace

struct EventLoop::State {
    asio::io_context io{1};
    asio::signal_set signals{io, SIGINT, SIGTERM, SIGHUP};
    // From the start, so that saving never fails for want of a thread.
    asio::thread_pool helper{1};
};

EventLoop::EventLoop()
try : state_(std::make_unique<State>()) {
} catch (const boost::system::system_error& error) {
    throw std::system_error(error.code().value(), std::generic_category(), error.what());
}

EventLoop::~EventLoop() = default;

asio::io_context& EventLoop::io()
{
    return state_->io;
}

void EventLoop::post(Task task)
{
    asio::post(state_->io, std::move(task));
}

void EventLoop::offload(Task work, Task done)
{
    asio::post(state_->helper,
               [work = std::move(work), done = std::move(done), busy = asio::make_work_guard(state_->io)]() mutable {
                   work();
                   asio::post(busy.get_executor(), std::move(done));
               });
}

void EventLoop::run(const Task& on_sighup)
{
    for (int received = SIGHUP; received == SIGHUP;) {
        state_->signals.async_wait([&](boost::system::error_code cancelled, int signal) {
            if (!cancelled) {
                received = signal;
                state_->io.stop();
            }
        });
        state_->io.restart();
        while (!state_->io.stopped()) {
            try {
                state_->io.run();
            } catch (const std::bad_alloc&) {
                // One piece of news is lost. The clients that hold the memory lose their connections, which frees it.
                continue;
            }
        }
        if (received == SIGHUP) {
            on_sighup();
        }
    }
}

void EventLoop::drain()
{
    state_->signals.cancel();
    state_->io.restart();
    state_->io.run();
}

struct Timer::State : OneShot {
    explicit State(asio::io_context& io) : timer(io) {}
    asio::steady_timer timer;
};

Timer::Timer(EventLoop& loop) : state_(std::make_shared<State>(loop.io())) {}

Timer::~Timer() = default;

void Timer::start(Duration delay, Task task)
{
    state_->replace(std::move(task));
    state_->timer.expires_after(delay);
    state_->timer.async_wait(handler_for(state_));
}

void Timer::cancel()
{
    state_->replace(nullptr);
    state_->timer.cancel();
}

bool Timer::running() const
{
    return static_cast<bool>(state_->task);
}

struct FdWatch::State : OneShot {
    State(asio::io_context& io, int fd) : descriptor(io, fd) {}
    asio::posix::stream_descriptor descriptor;
};

FdWatch::FdWatch(EventLoop& loop, int fd) : state_(std::make_shared<State>(loop.io(), fd)) {}

FdWatch::~FdWatch()
{
    state_->replace(nullptr);
    state_->descriptor.release();
}

void FdWatch::start(int events, Task task)
{
    state_->replace(std::move(task));
    state_->descriptor.cancel();
    if (events & POLLIN) {
        state_->descriptor.async_wait(asio::posix::descriptor_base::wait_read, handler_for(state_));
    }
    if (events & POLLOUT) {
        state_->descriptor.async_wait(asio::posix::descriptor_base::wait_write, handler_for(state_));
    }
}

} // namespace eve
