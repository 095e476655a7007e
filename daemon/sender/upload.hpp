// Gets bytes into RAM_G the quickest way, in portions of about equal time, between which other layers have their turns.
#pragma once

#include "daemon/sender/port.hpp"
#include "daemon/sender/staging.hpp"

#include <deque>

namespace eve {

// CMD_LOADIMAGE for a strip of the range at that address.
std::vector<std::uint32_t> decode_command(const DecodedStrip& strip, std::uint32_t range_address);

class Upload {
public:
    explicit Upload(const Speeds& speeds) : speeds_(speeds) {}

    void add(const Drawing& drawing, std::vector<Transfer> transfers);
    // The two places may overlap only if `to` is the lower.
    void add_copy(std::uint32_t to, std::uint32_t from, std::uint32_t size);

    bool is_done() const { return commands_.empty() && writes_.empty() && parts_.empty(); }
    void send_portion(Port& port);

private:
    // Bytes that have yet to be given their way to the chip.
    struct Part {
        const MemoryRange* range;
        std::uint32_t range_address;
        Span span;

        std::uint32_t address() const { return range_address + span.offset; }
        std::uint32_t end() const { return address() + span.size; }
    };
    struct TimedCommand {
        std::vector<std::uint32_t> words;
        double seconds; // on the bus and on the chip
    };
    struct Write {
        std::uint32_t address;
        Bytes bytes;
    };

    void add_command(std::vector<std::uint32_t> words, ByteView payload, double seconds);
    void add_jpeg(Transfer& transfer, const Shortcut& shortcut, Block& block);
    void add_plain(std::uint32_t address, Bytes bytes);
    double packed_share(const Part& part) const;
    std::vector<Part> take_parts();
    void pack_next();
    bool try_deflating(const std::vector<Part>& parts, ByteView bytes, double plain_seconds);

    Speeds speeds_;
    FrameRef frame_;                // which has the ranges
    std::vector<BlockRef> sources_; // of the copies
    std::deque<TimedCommand> commands_;
    std::deque<Write> writes_;
    std::deque<Part> parts_;
    std::size_t written_ = 0;   // of the first write
    double last_share_ = 0.125; // that deflate left of a client's memory
};

} // namespace eve
