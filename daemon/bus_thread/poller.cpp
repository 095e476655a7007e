#include "daemon/bus_thread/poller.hpp"

namespace eve {
namespace {

// With the watchdog's ping, an idle eved wakes less than twice a second.
constexpr Duration health_period = 560ms;
constexpr Duration longest_frame = 3s;
// Of the bus's time. On I2C, the registers are therefore not compared with every health check.
constexpr double comparison_share = 0.004;

} // namespace

Poller::Poller(Chip& chip, Wiring& wiring, const ChipConfig& config, BusContext& context)
    : chip_(chip), context_(context), touch_(wiring, config, *chip.info().model, context),
      swap_clock_(chip.info().frame_period, wiring.interrupt != nullptr)
{
}

void Poller::poll(bool between_jobs)
{
    const bool interrupted = touch_.take_interrupt();
    const Time now = Clock::now();
    const Time swap_due = swap_clock_.next();
    if (!interrupted && !chip_.link().holds_piece() && now < touch_.next_sample() && now < swap_due &&
        !(between_jobs && now >= next_health_check_)) {
        return;
    }
    // What is nearly due goes along, which saves a call.
    const Time soon = now + TouchSampler::untouched_period / 2;
    const bool awaits_swap = swap_due != no_deadline;
    const bool checks_health = between_jobs && soon >= next_health_check_;
    if (checks_health) {
        next_health_check_ = now + health_period;
    }
    const bool compares_settings = checks_health && now >= next_comparison_;
    if (compares_settings) {
        const std::size_t bytes = chip_.link().settings().comparison_bytes();
        const double seconds = static_cast<double>(bytes) * chip_.link().seconds_per_byte();
        context_.counters.check_bytes += bytes;
        next_comparison_ = now + std::chrono::duration_cast<Duration>(1s * seconds / comparison_share);
    }
    // A health check reads touch too, in case INT_N is not wired as configured.
    const Chip::Reading reading =
        chip_.poll({.swap = awaits_swap && (interrupted || now >= swap_due),
                    .touch = checks_health || soon >= touch_.next_sample() || (interrupted && !awaits_swap),
                    .interrupt = interrupted,
                    .health = checks_health,
                    .settings = compares_settings});

    if (reading.swapped) {
        swap_clock_.done(now);
        saw_swap_ = true;
    } else if (awaits_swap) {
        if (reading.progressed) {
            swap_clock_.progressed(now);
        }
        note_missed_swap(!reading.drained && now >= swap_due, now);
    }
    context_.counters.underruns += reading.underruns;
    context_.counters.interrupts += interrupted ? 1 : 0;
    if (reading.touch) {
        touch_.note(*reading.touch, reading.grazed, now);
    }
    if (reading.touch || interrupted) {
        touch_.recheck_interrupt(now);
    }
}

void Poller::note_missed_swap(bool list_is_stuck, Time now)
{
    swap_clock_.missed(now);
    if (list_is_stuck && swap_clock_.overdue(now, BusLink::patience)) {
        throw CoprocessorError("the coprocessor did not finish a frame");
    }
    if (swap_clock_.overdue(now, longest_frame)) {
        throw HardwareError("the chip has stopped scanning out; check its power supply");
    }
}

void Poller::forget_swap()
{
    swap_clock_.done(Clock::now());
    saw_swap_ = false;
}

void Poller::fell_asleep()
{
    next_tag_ = no_deadline;
    touch_.fell_asleep();
}

void Poller::serve_tag_queries()
{
    std::deque<TagQuery>& queries = context_.wishes.tag_queries;
    const Duration period = chip_.info().frame_period;
    if (Clock::now() >= next_tag_) {
        next_tag_ = Clock::now() + period / 4;
        if (const auto tag = chip_.tags().answer()) {
            context_.report(&BusListener::tag_found, queries.front().id, *tag);
            queries.pop_front();
            next_tag_ = no_deadline;
        }
    }
    if (next_tag_ == no_deadline && !queries.empty()) {
        chip_.tags().ask(queries.front().point);
        next_tag_ = Clock::now() + period;
    }
}

} // namespace eve
