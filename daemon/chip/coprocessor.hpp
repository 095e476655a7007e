// The command FIFO: REG_CMDB_WRITE, or the ring on FT80x.
#pragma once

#include "daemon/chip/bus_link.hpp"
#include "daemon/chip/ring_copy.hpp"

namespace eve {

// The coprocessor faulted or hangs; the rest of the chip may be well.
class CoprocessorError : public HardwareError {
public:
    using HardwareError::HardwareError;
};

class Coprocessor {
public:
    explicit Coprocessor(BusLink& link) : link_(link) {}

    // After a boot. A reset by command, without PD_N, may not have reached the FIFO.
    void start();
    // Returns once all is queued. Asks the chip for room only when what it last reported is used up.
    void send(std::span<const std::uint32_t> words);
    // `patience` is for each command.
    void wait_idle(Duration patience = BusLink::patience);
    // Returns the result in the last word.
    std::uint32_t ask(std::span<const std::uint32_t> words, Duration patience = BusLink::patience);
    // Runs all, and returns the results in the words at `places`, which ascend.
    std::vector<std::uint32_t> ask_all(std::span<const std::uint32_t> words, std::span<const std::size_t> places);
    // Sends up to 1 KB of commands and does not wait for them. Until they have run, nothing overwrites the last
    // `kept_bytes` before them in the ring, and finish_writing() waits.
    void ask_later(std::span<const std::uint32_t> words, std::uint32_t kept_bytes);
    // Those words with their results in place, as one reading gives them. Empty if none were sent.
    std::vector<std::uint32_t> take_answer();
    // For commands that write to RAM_G. The chip works on one such burst while the next is sent, and no further one
    // waits in front of a list. finish_writing() must come before the host's own writes there.
    void send_writing(std::span<const std::uint32_t> words);
    void finish_writing();
    // For commands that end in CMD_SWAP.
    void send_list(std::span<const std::uint32_t> words);
    // How long the chip takes over commands that fit the FIFO, without their time on the bus.
    Duration time(std::span<const std::uint32_t> words);
    // Takes a value just read from REG_CMD_READ.
    // False if it has read the pointer again, which may have moved on meanwhile.
    bool note_read_pointer(std::uint16_t value);
    // How often it has been seen to move on. A wait and the polls during it both read its pointer, so each must go by
    // this count, and not by its own reading.
    std::uint64_t moves() const { return moves_; }
    bool is_list_done() const { return list_left_ == 0; }
    // RAM_G and the list on screen survive, but the flash may detach.
    void reset();

    RingCopy& ring() { return ring_; }

private:
    struct Question {
        std::uint32_t start; // in the ring
        std::uint32_t bytes;
        std::uint32_t kept_bytes;
        std::uint32_t bytes_after = 0;
    };

    std::uint32_t room() const { return fifo_capacity - (write_ - read_) % fifo_bytes; }
    bool is_within_sent(std::uint32_t pointer) const;
    Exchange write_ring(ByteView piece) const;
    void note_sent(ByteView piece);
    std::vector<std::uint32_t> read_results(std::span<const std::uint32_t> bytes_back);
    void fetch_answer();
    void read_pointer();
    std::uint32_t explain_pointer();
    void move_to(std::uint32_t pointer);
    bool wait_for_move(Duration patience);
    void wait_for_room(std::uint32_t bytes, Duration patience = BusLink::patience);
    [[noreturn]] void throw_fault() const;

    BusLink& link_;
    RingCopy ring_{link_};
    std::uint32_t read_ = 0;
    std::uint32_t write_ = 0;
    std::uint64_t moves_ = 0;
    std::uint32_t list_left_ = 0;     // bytes from read_ to the end of the last list
    std::uint32_t writing_bytes_ = 0; // of the last burst that writes, until it is known to be done
    std::optional<Question> question_;
    std::vector<std::uint32_t> answer_;
};

} // namespace eve
