#include "daemon/sound/sample_queue.hpp"

namespace eve {

void SampleQueue::add(ByteView bytes, bool last, Charge charge)
{
    Bytes copy(bytes.begin(), bytes.end());
    const std::scoped_lock lock(mutex_);
    if (!bytes.empty()) {
        packed_.emplace_back(Bytes(), std::move(charge)).first.swap(copy);
    }
    end_ += bytes.size() * (adpcm_ ? 2 : 1);
    closed_ = last;
}

void SampleQueue::unpack_to(std::uint64_t position)
{
    constexpr std::size_t step = 4096;
    while (first_ + samples_.size() < position && !packed_.empty()) {
        auto& [bytes, charge] = packed_.front();
        const ByteView part = ByteView(bytes).subspan(unpacked_bytes_, std::min(step, bytes.size() - unpacked_bytes_));
        const Bytes converted = adpcm_ ? adpcm_->convert(part) : Bytes(part.begin(), part.end());
        samples_.insert(samples_.end(), converted.begin(), converted.end());
        unpacked_bytes_ += part.size();
        if (unpacked_bytes_ == bytes.size()) {
            if (loops_) {
                loop_charge_ = std::move(charge);
            }
            packed_.pop_front();
            unpacked_bytes_ = 0;
        }
    }
}

bool SampleQueue::is_closed() const
{
    const std::scoped_lock lock(mutex_);
    return closed_;
}

std::uint64_t SampleQueue::position() const
{
    // The chip is asked far more often than this, unless it has stopped.
    constexpr Duration longest_guess = 150ms;
    const std::scoped_lock lock(mutex_);
    const Time now = Clock::now();
    const std::uint64_t guess = heard_ + (now > heard_at_ ? samples_in(std::min(now - heard_at_, longest_guess)) : 0);
    return std::min(guess, given_);
}

Duration SampleQueue::backlog() const
{
    const std::scoped_lock lock(mutex_);
    return time_of(end_ - first_);
}

Bytes SampleQueue::read(std::uint64_t from, std::size_t most)
{
    const std::scoped_lock lock(mutex_);
    unpack_to(from + most);
    Bytes bytes;
    for (; bytes.size() < most && (loops_ ? end_ > 0 : from < end_); ++from) {
        bytes.push_back(samples_[static_cast<std::size_t>((from - first_) % samples_.size())]);
    }
    return bytes;
}

bool SampleQueue::ends_at(std::uint64_t position) const
{
    const std::scoped_lock lock(mutex_);
    return closed_ && (loops_ ? end_ == 0 : position >= end_);
}

void SampleQueue::note_heard(std::uint64_t position, std::uint64_t given)
{
    const std::scoped_lock lock(mutex_);
    heard_ = std::max(heard_, position);
    given_ = given;
    heard_at_ = Clock::now();
    if (!loops_) {
        samples_.erase(samples_.begin(), samples_.begin() + static_cast<std::ptrdiff_t>(heard_ - first_));
        first_ = heard_;
    }
}

std::uint64_t SampleQueue::heard() const
{
    const std::scoped_lock lock(mutex_);
    return heard_;
}

} // namespace eve
