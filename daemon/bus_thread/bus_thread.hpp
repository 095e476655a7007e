// The thread that owns the bus, whose calls block. It boots the chip, and boots it again whenever it fails.
#pragma once

#include "daemon/bus_thread/mailbox.hpp"
#include "daemon/bus_thread/noise_watch.hpp"
#include "daemon/bus_thread/speed_keeper.hpp"
#include "daemon/chip/chip.hpp"
#include "daemon/runtime/event_loop.hpp"

#include <thread>

namespace eve {

// For evectl bench, which shares the clock.
struct BusStamps {
    std::atomic<Time> first_byte;      // for the newest change of any layer
    std::atomic<Time> touch_interrupt; // the earliest that INT_N can have fallen for the latest touch
};

// The bus thread's side of its talk with the main thread.
class BusContext {
public:
    BusContext(EventLoop& loop, BusListener& listener, Mailbox& mailbox)
        : loop_(loop), listener_(listener), mailbox_(mailbox)
    {
    }

    bool collect() { return mailbox_.collect(wishes); }
    // Until the deadline, or until `other_fd` is readable, or if `for_news` until the wishes change.
    void wait(Time deadline, int other_fd, bool for_news);

    template <typename Method, typename... Args>
    void report(Method method, const Args&... args)
    {
        loop_.post([&listener = listener_, method, args...] { (listener.*method)(args...); });
    }
    void report_power_reached();
    // Unless the last boot had the same.
    void log_caveats(std::vector<std::string> caveats);
    // Tells `noise` of new bit errors, and logs its first complaint.
    void watch_noise();
    // Answers what cannot be done without a running chip.
    void turn_down_requests(const std::string& reason);

    Wishes wishes;
    SpeedKeeper speeds;
    std::optional<NoiseWatch> noise; // for the wiring in use
    BusCounters counters{};
    BusStamps stamps{};
    // Goes up as each wait begins and ends, so it is odd during one.
    std::atomic<std::uint64_t> wait_edges = 0;

private:
    EventLoop& loop_;
    BusListener& listener_;
    Mailbox& mailbox_;
    std::uint64_t reported_power_request_ = 0;
    std::vector<std::string> caveats_;
    bool has_logged_noise_ = false;
};

class BusThread {
public:
    BusThread(EventLoop& loop, BusListener& listener, const ChipConfig& config);
    BusThread(const BusThread&) = delete;
    BusThread& operator=(const BusThread&) = delete;
    // Leaves the panel dark.
    ~BusThread();

    void change(const std::function<void(Wishes&)>& edit) { mailbox_.change(edit); }
    const BusCounters& counters() const { return context_.counters; }
    std::uint64_t wake_ups() const { return context_.wait_edges / 2; }
    const BusStamps& stamps() const { return context_.stamps; }
    // False if the thread has neither waited for work nor used the bus since the last call. Does not wake it.
    bool is_alive();

private:
    void run();
    void drive(BootHints& hints);
    void idle(Time until, const std::string& reason);

    Mailbox mailbox_;
    BusContext context_;
    WiringConfig watched_wiring_;
    std::optional<std::uint64_t> last_progress_;
    bool stall_logged_ = false;
    std::thread thread_;
};

} // namespace eve
