#include "daemon/chip/ring_copy.hpp"

#include <bit>

namespace eve {

void RingCopy::note_sent(ByteView bytes)
{
    const auto size = static_cast<std::uint32_t>(bytes.size());
    const std::uint32_t before_wrap = std::min(size, fifo_bytes - end_);
    std::ranges::copy(bytes.first(before_wrap), bytes_.begin() + end_);
    std::ranges::copy(bytes.subspan(before_wrap), bytes_.begin());
    end_ = (end_ + size) % fifo_bytes;
    sent_bytes_ = std::min(sent_bytes_ + size, fifo_capacity);
    unchecked_bytes_ = std::min(unchecked_bytes_ + size, fifo_capacity);
}

void RingCopy::note_result(std::uint32_t offset, std::uint32_t result)
{
    std::ranges::copy(bytes_of(result), bytes_.begin() + offset);
}

std::vector<RingCopy::Stretch> RingCopy::last(std::uint32_t count, std::uint32_t end) const
{
    const std::uint32_t after_wrap = std::min(count, end);
    std::vector<Stretch> stretches;
    for (const auto& [stop, size] : {std::pair(fifo_bytes, count - after_wrap), std::pair(end, after_wrap)}) {
        if (size > 0) {
            stretches.push_back({link_.model().ram_cmd() + stop - size, ByteView(bytes_).subspan(stop - size, size)});
        }
    }
    return stretches;
}

std::vector<RingCopy::Stretch> RingCopy::take_unchecked(std::uint32_t most)
{
    return last(std::min(std::exchange(unchecked_bytes_, 0), most), end_);
}

// Whatever else differs may be the firmware's doing: its results replace words that were sent as zero.
bool RingCopy::has_bit_errors(std::uint32_t most)
{
    // A coprocessor that has faulted may not have taken all that was sent.
    const std::uint32_t end = link_.read_surely(Reg::cmd_write) % fifo_bytes / 4 * 4;
    const std::uint32_t taken = sent_bytes_ - std::min(sent_bytes_, (end_ - end) % fifo_bytes);
    for (const auto& [address, sent] : last(std::min(taken, most), end)) {
        Bytes found(sent.size());
        link_.exchange().read(address, found).run();
        for (std::size_t at = 0; at < sent.size(); at += 4) {
            const auto word = load<std::uint32_t>(sent.subspan(at));
            const int wrong_bits = std::popcount(word ^ load<std::uint32_t>(ByteView(found).subspan(at)));
            if (word != 0 && (wrong_bits == 1 || wrong_bits == 2)) {
                link_.count_error(ErrorPlace::bus);
                return true;
            }
        }
    }
    return false;
}

} // namespace eve
