// Plays a queue of samples through a ring in RAM_G, which the chip goes round until it is stopped.
#pragma once

#include "daemon/chip/bus_link.hpp"
#include "daemon/sound/sample_queue.hpp"

namespace eve {

// How far the chip has played while its pointer went from one offset to another. The pointer cannot tell of whole
// rounds that a stalled host has missed, so those come from what the clock leads one to expect.
std::uint64_t ring_advance(std::uint32_t size, std::uint32_t from, std::uint32_t to, std::uint64_t expected);

class RingPlayer {
public:
    static constexpr std::uint32_t least_ring_bytes = 1024;
    static std::uint32_t best_ring_bytes(const SampleQueue& queue);

    // Starts where the queue was last heard. `address` and `size` are multiples of 8.
    RingPlayer(BusLink& link, SampleQueue& queue, std::uint32_t address, std::uint32_t size);

    // False once the last sample has been heard.
    bool feed();
    Time next_feed() const { return next_feed_; }
    static void stop(BusLink& link);

private:
    void follow_chip();
    void fill();
    void write(Exchange& exchange, std::uint64_t at, ByteView samples);

    BusLink& link_;
    SampleQueue& queue_;
    std::uint32_t address_;
    std::uint32_t size_;
    Bytes copy_; // of the ring, from which a write is made up to whole words
    // Places in the ring count on with each round.
    std::uint64_t played_ = 0;
    std::uint64_t data_end_ = 0;
    std::uint64_t silence_end_ = 0;
    std::uint64_t taken_; // the queue's position at data_end_
    Time played_at_;
    Time next_feed_;
};

} // namespace eve
