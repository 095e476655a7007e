#include "clients/alsa/streamer.hpp"

#include "protocol/eve/ulaw.hpp"

#include <csignal>
#include <sys/eventfd.h>

namespace eve::alsa {
namespace {

constexpr Duration turn_time = 10ms;
// eved fills the chip's ring every 40 ms, and a busy host adds to that.
constexpr Duration lead_time = 200ms;
constexpr Duration pause_between_sounds = 300ms;

std::uint64_t samples_in(Duration time, unsigned rate)
{
    return time / 1us * rate / 1'000'000;
}

} // namespace

Streamer::Streamer(const std::string& name)
    : layer_(name), highest_rate_(layer_.display().max_sample_rate), signal_(eventfd(1, EFD_CLOEXEC | EFD_NONBLOCK))
{
    // The program's signals are for its own threads.
    sigset_t all{};
    sigset_t before{};
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const std::shared_ptr<void> unblock(nullptr, [&](void*) { pthread_sigmask(SIG_SETMASK, &before, nullptr); });
    thread_ = std::thread([this] { run(); });
}

Streamer::~Streamer()
{
    {
        const std::scoped_lock lock(mutex_);
        quits_ = true;
    }
    changed_.notify_one();
    thread_.join();
}

void Streamer::set_signal(bool raised) const
{
    eventfd_t count = 0;
    raised ? eventfd_write(fd(), 1) : eventfd_read(fd(), &count);
}

void Streamer::reset(unsigned rate)
{
    const std::scoped_lock lock(mutex_);
    waiting_.clear();
    progress_ = {};
    rate_ = rate;
    ++resets_;
    is_running_ = is_finished_ = false;
    set_signal(true);
    changed_.notify_one();
}

void Streamer::add(std::span<const std::int16_t> samples)
{
    const std::scoped_lock lock(mutex_);
    const std::uint64_t late = progress_.taken - std::min(progress_.taken, progress_.added);
    std::ranges::transform(samples.subspan(static_cast<std::size_t>(std::min<std::uint64_t>(late, samples.size()))),
                           std::back_inserter(waiting_), to_ulaw);
    progress_.added += samples.size();
}

void Streamer::take_back(std::uint64_t count)
{
    const std::scoped_lock lock(mutex_);
    waiting_.resize(waiting_.size() - static_cast<std::size_t>(std::min<std::uint64_t>(count, waiting_.size())));
    progress_.added -= count;
}

void Streamer::start()
{
    const std::scoped_lock lock(mutex_);
    is_running_ = true;
    changed_.notify_one();
}

void Streamer::finish()
{
    const std::scoped_lock lock(mutex_);
    is_running_ = true;
    if (!std::exchange(is_finished_, true)) {
        changed_.notify_one();
    }
}

Streamer::Progress Streamer::progress() const
{
    const std::scoped_lock lock(mutex_);
    return progress_;
}

void Streamer::run()
{
    std::unique_lock lock(mutex_);
    std::uint64_t resets = 0;
    for (Time last_turn = Clock::now(); !quits_;) {
        const bool was_reset = std::exchange(resets, resets_) != resets_;
        const std::uint64_t room = samples_in(lead_time, rate_) - (progress_.taken - progress_.heard);
        const auto end = waiting_.begin() +
                         static_cast<std::ptrdiff_t>(std::min<std::uint64_t>(waiting_.size(), is_running_ ? room : 0));
        const Bytes samples(waiting_.begin(), end);
        waiting_.erase(waiting_.begin(), end);
        progress_.taken += samples.size();
        const bool is_last = is_finished_ && waiting_.empty();
        const unsigned rate = rate_;
        set_signal(true);

        lock.unlock();
        if (was_reset && std::exchange(stream_, Stream::closed) != Stream::closed) {
            eved_stop_samples(layer_.handle());
        }
        const std::optional<std::uint64_t> unheard = send(samples, rate, is_last);
        lock.lock();

        const Time now = Clock::now();
        if (resets == resets_) {
            const std::uint64_t behind = progress_.taken - progress_.heard;
            const std::uint64_t by_clock = std::min(behind, samples_in(now - last_turn, rate));
            progress_.heard += unheard ? behind - std::min(behind, *unheard) : by_clock;
            set_signal(true);
            is_running_ ? void(changed_.wait_for(lock, turn_time))
                        : changed_.wait(lock, [&] { return quits_ || is_running_ || resets != resets_; });
        }
        last_turn = progress_.taken > 0 ? now : Clock::now();
    }
}

// Gives how many samples eved has yet to play, or nothing if it does not play them.
std::optional<std::uint64_t> Streamer::send(ByteView samples, unsigned rate, bool is_last)
try {
    take_events();
    if (may_open(samples, rate) && layer_.start_stream(EVED_SAMPLES_ULAW, static_cast<int>(rate))) {
        stream_ = Stream::open;
        // Without its lead, a stream that is fed in small parts would run dry at once.
        streamed_ = is_last ? 0 : samples_in(lead_time, rate) - samples.size();
        layer_.write_stream(Bytes(static_cast<std::size_t>(streamed_), to_ulaw(0)));
    }
    if (stream_ == Stream::ended) {
        // Not all heard until eved says so.
        return 1;
    }
    const std::optional<std::uint64_t> position = stream_ == Stream::open ? layer_.write_stream(samples) : std::nullopt;
    if (!position) {
        return std::nullopt;
    }
    streamed_ += samples.size();
    if (is_last && layer_.end_stream()) {
        stream_ = Stream::ended;
    }
    return std::max<std::uint64_t>(streamed_ - std::min(streamed_, *position), is_last ? 1 : 0);
} catch (const eved::Error&) {
    stream_ = Stream::lost;
    return std::nullopt;
}

void Streamer::take_events()
{
    while (const std::optional<eved::Event> event = layer_.next_event({})) {
        if (event->type == EVED_EVENT_SAMPLES_ENDED && (stream_ == Stream::open || stream_ == Stream::ended) &&
            event->ending != EVED_ENDING_STOPPED) {
            stream_ = Stream::lost;
        } else if (event->type == EVED_EVENT_RESET) {
            stream_ = Stream::closed;
        }
    }
}

// A browser keeps its device open and plays silence. So the player is taken only for a sound, and after losing it only
// for the next one.
bool Streamer::may_open(ByteView samples, unsigned rate)
{
    const bool is_silent = std::ranges::all_of(samples, [](std::uint8_t sample) { return sample == to_ulaw(0); });
    const bool follows_pause = silent_samples_ >= samples_in(pause_between_sounds, rate);
    silent_samples_ = is_silent ? silent_samples_ + samples.size() : 0;
    return !is_silent && (stream_ == Stream::closed || (stream_ == Stream::lost && follows_pause));
}

} // namespace eve::alsa
