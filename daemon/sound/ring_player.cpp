#include "daemon/sound/ring_player.hpp"

#include "protocol/eve/ulaw.hpp"

namespace eve {
namespace {

// Outlasts a busy host, a flash erase and a screenshot's pauses.
constexpr Duration ring_time = 500ms;
constexpr Duration feed_period = 40ms;
// The chip fetches eight bytes at a time.
constexpr std::uint32_t fetched_ahead = 16;

// By how much `value` is beyond `mark`, or zero.
std::uint64_t beyond(std::uint64_t value, std::uint64_t mark)
{
    return value - std::min(value, mark);
}

} // namespace

std::uint64_t ring_advance(std::uint32_t size, std::uint32_t from, std::uint32_t to, std::uint64_t expected)
{
    const std::uint32_t seen = (to + size - from) % size;
    const std::uint64_t missed_rounds = (beyond(expected, seen) + size / 2) / size;
    return seen + missed_rounds * size;
}

std::uint32_t RingPlayer::best_ring_bytes(const SampleQueue& queue)
{
    return round_up(static_cast<std::uint32_t>(queue.samples_in(ring_time)), 16);
}

RingPlayer::RingPlayer(BusLink& link, SampleQueue& queue, std::uint32_t address, std::uint32_t size)
    : link_(link), queue_(queue), address_(address), size_(size), copy_(size), taken_(queue.heard())
{
    fill();
    link_.settings().set({{Reg::playback_start, address},
                          {Reg::playback_length, size},
                          {Reg::playback_freq, queue.rate},
                          {Reg::playback_format, queue.ulaw ? 1U : 0U},
                          {Reg::playback_loop, 1}});
    link_.write(Reg::playback_play, 1);
    played_at_ = Clock::now();
    next_feed_ = played_at_;
}

void RingPlayer::stop(BusLink& link)
{
    link.settings().set({{Reg::playback_loop, 0}, {Reg::playback_length, 0}});
    link.write(Reg::playback_play, 1);
}

void RingPlayer::follow_chip()
{
    const std::uint32_t offset = (link_.read(Reg::playback_readptr) - address_) % size_;
    const Time now = Clock::now();
    const std::uint64_t expected = queue_.samples_in(now - std::exchange(played_at_, now));
    played_ += ring_advance(size_, static_cast<std::uint32_t>(played_ % size_), offset, expected);
    const std::uint64_t unheard = beyond(data_end_, played_);
    queue_.note_heard(beyond(taken_, unheard), taken_);
}

bool RingPlayer::feed()
{
    follow_chip();
    const bool is_all_in = queue_.ends_at(taken_);
    if (is_all_in && played_ >= data_end_ + fetched_ahead) {
        return false;
    }
    if (const bool ran_dry = !is_all_in && data_end_ < played_ + fetched_ahead; ran_dry) {
        // Go on where the chip will not be before the bytes are.
        data_end_ = played_ + std::min<std::uint64_t>(queue_.samples_in(10ms), size_ / 4);
    }
    fill();
    Duration period = std::min(feed_period, queue_.time_of(size_ / 4));
    if (queue_.ends_at(taken_)) {
        const Duration until_end = queue_.time_of(beyond(data_end_, played_) + fetched_ahead);
        period = std::min(period, until_end + 1ms);
    }
    next_feed_ = played_at_ + period;
    return true;
}

// Whatever the queue cannot fill is silence, so the chip never comes round to old samples.
void RingPlayer::fill()
{
    const std::uint64_t limit = played_ + size_ - fetched_ahead;
    const std::uint64_t room = beyond(limit, std::max(data_end_, played_));
    const Bytes samples = queue_.read(taken_, static_cast<std::size_t>(room));
    Exchange exchange = link_.exchange();
    write(exchange, data_end_, samples);
    data_end_ += samples.size();
    taken_ += samples.size();
    const std::uint64_t from = std::max({silence_end_, data_end_, played_});
    silence_end_ = std::max(limit, from);
    write(exchange, from, Bytes(static_cast<std::size_t>(silence_end_ - from), queue_.ulaw ? ulaw_silence : 0));
    exchange.run();
}

void RingPlayer::write(Exchange& exchange, std::uint64_t at, ByteView samples)
{
    for (auto offset = static_cast<std::uint32_t>(at % size_); !samples.empty(); offset = 0) {
        const ByteView part = samples.first(std::min<std::size_t>(samples.size(), size_ - offset));
        std::ranges::copy(part, &copy_[offset]);
        const std::uint32_t first = offset / 4 * 4;
        exchange.write(address_ + first, ByteView(copy_).subspan(first, round_up(offset + part.size(), 4) - first));
        samples = samples.subspan(part.size());
    }
}

} // namespace eve
