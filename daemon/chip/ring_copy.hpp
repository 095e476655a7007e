// What the FIFO's ring in RAM_CMD should hold. It keeps commands after they have run, so it shows whether they came
// whole.
#pragma once

#include "daemon/chip/bus_link.hpp"

namespace eve {

class RingCopy {
public:
    explicit RingCopy(BusLink& link) : link_(link) {}

    void note_sent(ByteView bytes);
    void note_result(std::uint32_t offset, std::uint32_t result);
    void restart() { end_ = sent_bytes_ = unchecked_bytes_ = 0; }

    struct Stretch {
        std::uint32_t address;
        ByteView bytes;
    };
    // The last of what has been sent since the last call, up to `most` bytes. It is in two parts if it wraps.
    std::vector<Stretch> take_unchecked(std::uint32_t most);
    // Reads back the last `most` bytes, and says whether a word there is a bit or two away from what was sent.
    bool has_bit_errors(std::uint32_t most);

private:
    std::vector<Stretch> last(std::uint32_t count, std::uint32_t end) const;

    BusLink& link_;
    std::array<std::uint8_t, fifo_bytes> bytes_{};
    std::uint32_t end_ = 0;
    // Neither counts further than the ring holds.
    std::uint32_t sent_bytes_ = 0;
    std::uint32_t unchecked_bytes_ = 0;
};

} // namespace eve
