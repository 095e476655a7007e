#include "daemon/bus_thread/bus_thread.hpp"

#include "daemon/bus_thread/driver.hpp"
#include "daemon/runtime/log.hpp"

#include <poll.h>

namespace eve {

void BusContext::wait(Time deadline, int other_fd, bool for_news)
{
    std::array fds{pollfd{for_news ? mailbox_.fd() : -1, POLLIN, 0}, pollfd{other_fd, POLLIN, 0}};
    const Duration left = std::clamp<Duration>(deadline - Clock::now(), 0s, 1h);
    const timespec timeout{static_cast<time_t>(left / 1s), static_cast<long>(left % 1s / 1ns)};
    ++wait_edges;
    ppoll(fds.data(), fds.size(), &timeout, nullptr);
    ++wait_edges;
}

void BusContext::report_power_reached()
{
    if (std::exchange(reported_power_request_, wishes.power_request) != wishes.power_request) {
        report(&BusListener::power_reached, wishes.power_request);
    }
}

void BusContext::log_caveats(std::vector<std::string> caveats)
{
    for (const std::string& caveat : caveats) {
        if (std::ranges::count(caveats_, caveat) == 0) {
            log::warning("{}", caveat);
        }
    }
    caveats_ = std::move(caveats);
}

void BusContext::watch_noise()
{
    noise->note(counters.bus_errors, Clock::now());
    counters.clock_hz = noise->clock_hz();
    if (!has_logged_noise_ && !noise->complaint().empty()) {
        has_logged_noise_ = true;
        log::wiring_fault(noise->complaint());
    }
}

void BusContext::turn_down_requests(const std::string& reason)
{
    for (const TagQuery& query : std::exchange(wishes.tag_queries, {})) {
        report(&BusListener::tag_found, query.id, std::uint8_t{0});
    }
    for (const ScreenQuestion& question : std::exchange(wishes.screen_questions, {})) {
        question.done({}, reason);
    }
    report_power_reached();
}

BusThread::BusThread(EventLoop& loop, BusListener& listener, const ChipConfig& config)
    : context_(loop, listener, mailbox_)
{
    change([&](Wishes& wishes) { wishes.config = std::make_shared<const ChipConfig>(config); });
    context_.collect();
    thread_ = std::thread([this] { run(); });
}

BusThread::~BusThread()
{
    change([](Wishes& wishes) { wishes.stop = true; });
    thread_.join();
}

bool BusThread::is_alive()
{
    const std::uint64_t wait_edges = context_.wait_edges;
    const std::uint64_t calls_ended = context_.counters.calls_ended;
    if (std::exchange(last_progress_, wait_edges + calls_ended) != wait_edges + calls_ended || wait_edges % 2 == 1) {
        stall_logged_ = false;
        return true;
    }
    if (!std::exchange(stall_logged_, true)) {
        if (context_.counters.calls != calls_ended) {
            log::wiring_fault(
                "a transfer does not return; the kernel's log may say why. The watchdog will restart eved");
        } else {
            log::own_fault("the bus thread is stuck. The watchdog will restart eved");
        }
    }
    return false;
}

void BusThread::run()
{
    pthread_setname_np(pthread_self(), "eved-bus");
    BootHints hints;
    // A chip that had been working is tried again at once.
    Time last_failure{};
    constexpr Duration retry_time = 400ms;
    while (!context_.wishes.stop) {
        try {
            drive(hints);
        } catch (const HardwareError& error) {
            context_.report(&BusListener::chip_failed, std::string(error.what()));
            const Time now = Clock::now();
            idle(now - std::exchange(last_failure, now) > 5 * retry_time ? now : now + retry_time, error.what());
        } catch (const std::bad_alloc&) {
            // The clients that hold the memory meet the same shortage, and lose their connections.
            context_.wait(Clock::now() + retry_time, -1, false);
        }
    }
}

// Until eved stops or the settings change.
void BusThread::drive(BootHints& hints)
{
    const Wishes& wishes = context_.wishes;
    const std::shared_ptr<const ChipConfig> config = wishes.config;
    const auto goes_on = [&] { return !wishes.stop && wishes.config == config; };
    if (std::exchange(watched_wiring_, config->wiring) != config->wiring) {
        context_.noise.emplace(config->wiring, context_.counters.bus_errors);
    }
    context_.watch_noise();
    Wiring wiring = open_wiring(config->wiring, context_.counters);
    while (goes_on()) {
        hints.bus_hz = context_.noise->clock_hz();
        Driver(wiring, *config, hints, context_).run();
        while (goes_on() && wishes.power == PowerState::off && !wishes.need_chip()) {
            context_.turn_down_requests("the display is off; turn it on first");
            context_.wait(no_deadline, -1, true);
            context_.collect();
        }
    }
}

void BusThread::idle(Time until, const std::string& reason)
{
    for (context_.collect(); !context_.wishes.stop && Clock::now() < until; context_.collect()) {
        context_.turn_down_requests(reason);
        for (const auto& job : std::exchange(context_.wishes.jobs, {})) {
            job->done(reason);
        }
        for (const std::uint64_t id : {context_.wishes.sound.effect.id, context_.wishes.sound.playback.id}) {
            if (id != 0) {
                context_.report(&BusListener::sound_ended, id, wire::SoundEnding::failed);
            }
        }
        context_.wait(until, -1, true);
    }
}

} // namespace eve
