// The samples of a clip or a stream, on their way from the main thread to the bus thread. They stay until they have
// been heard, so that playback can go on after a reset.
#pragma once

#include "common/bytes.hpp"
#include "common/clock.hpp"

#include "daemon/accounts/memory_budget.hpp"
#include "protocol/eve/ima_adpcm.hpp"
#include <deque>
#include <mutex>

namespace eve {

class SampleQueue {
public:
    SampleQueue(bool is_ulaw, std::uint32_t hertz, bool loops, bool from_adpcm = false)
        : ulaw(is_ulaw), rate(hertz), loops_(loops), adpcm_(from_adpcm ? std::optional(AdpcmToUlaw()) : std::nullopt)
    {
    }

    // Takes no longer than a copy: the bytes are unpacked as they are read.
    void add(ByteView bytes, bool last, Charge charge = {});
    bool is_closed() const;
    // Samples heard by now, and how long the rest will last.
    std::uint64_t position() const;
    Duration backlog() const;

    // For the bus thread. Positions count from the first sample ever.
    Bytes read(std::uint64_t from, std::size_t most);
    bool ends_at(std::uint64_t position) const;
    // The chip has been given the samples up to `given`.
    void note_heard(std::uint64_t position, std::uint64_t given);
    std::uint64_t heard() const;

    Duration time_of(std::uint64_t samples) const { return std::chrono::microseconds(samples * 1'000'000 / rate); }
    std::uint64_t samples_in(Duration time) const { return time / 1us * rate / 1'000'000; }

    const bool ulaw; // or else signed 8-bit PCM
    const std::uint32_t rate;

private:
    void unpack_to(std::uint64_t position);

    const bool loops_;
    mutable std::mutex mutex_;
    std::optional<AdpcmToUlaw> adpcm_;
    std::deque<std::pair<Bytes, Charge>> packed_;
    std::size_t unpacked_bytes_ = 0; // of the first of those
    Charge loop_charge_;
    std::deque<std::uint8_t> samples_;
    std::uint64_t first_ = 0;
    std::uint64_t end_ = 0; // with the packed ones
    bool closed_ = false;
    std::uint64_t heard_ = 0;
    std::uint64_t given_ = 0;
    Time heard_at_ = no_deadline;
};

} // namespace eve
