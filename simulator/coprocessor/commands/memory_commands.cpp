// Commands that move, fill, check and inflate memory.
#define ZLIB_CONST
#include "simulator/coprocessor/firmware.hpp"

#include <zlib.h>

namespace eve::sim {
namespace {

// A zlib stream has no length, so whatever follows a short one is taken for its rest. The checksum is not checked.
class Inflater {
public:
    Inflater(Firmware& firmware, Source source, std::uint32_t address)
        : firmware_(firmware), source_(source), address_(address)
    {
        if (inflateInit2(&stream_, -MAX_WBITS) != Z_OK) {
            throw std::bad_alloc();
        }
    }
    Inflater(const Inflater&) = delete;
    Inflater& operator=(const Inflater&) = delete;
    ~Inflater() { inflateEnd(&stream_); }

    bool resume()
    {
        Input& input = firmware_.input;
        if (!input.fill(source_, header_, 2)) {
            return false;
        }
        if ((header_[0] & 0x8fU) != Z_DEFLATED || (header_[0] * 256 + header_[1]) % 31 != 0) {
            corrupt();
        }
        while (!ended_) {
            if (!input.fill(source_, swallowed_, to_swallow_) || firmware_.busy_until > firmware_.core.now || !step()) {
                return false;
            }
        }
        if (firmware_.busy_until > firmware_.core.now || !input.fill(source_, checksum_, 4)) {
            return false;
        }
        input.align(source_);
        firmware_.end_pointer = address_;
        return true;
    }

private:
    [[noreturn]] static void corrupt() { throw Fault("corrupted DEFFLATE data"); } // as the firmware spells it

    // False when it can do no more without input.
    bool step()
    {
        const ByteView in = firmware_.input.available(source_);
        stream_.next_in = in.data();
        stream_.avail_in = static_cast<uInt>(in.size());
        stream_.next_out = out_.data();
        stream_.avail_out = static_cast<uInt>(out_.size());
        const int status = inflate(&stream_, Z_BLOCK);
        const ByteView used = in.first(in.size() - stream_.avail_in);
        const ByteView made = ByteView(out_).first(out_.size() - stream_.avail_out);
        for (const std::uint8_t byte : used.last(std::min<std::size_t>(used.size(), 4))) {
            latest_ = latest_ << 8U | byte;
        }
        firmware_.input.consume(source_, used.size());
        firmware_.write(address_, made);
        firmware_.stay_busy(static_cast<double>(made.size()), firmware_.core.board.rates.inflate);
        address_ += static_cast<std::uint32_t>(made.size());
        if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) {
            corrupt();
        }
        ended_ = status == Z_STREAM_END;
        const bool block_ended = (stream_.data_type & 128) != 0;
        // FT80x takes the length 0 of an empty stored block for 65536.
        if (block_ended && std::exchange(block_start_, address_) == address_ && latest_ == 0x0000ffff &&
            firmware_.model.ft80x()) {
            to_swallow_ += 0x10000;
            latest_ = 0;
        }
        return status != Z_BUF_ERROR || block_ended != std::exchange(was_between_blocks_, block_ended);
    }

    Firmware& firmware_;
    Source source_;
    std::uint32_t address_;
    z_stream stream_{};
    std::array<std::uint8_t, 16384> out_{};
    Bytes header_;
    Bytes checksum_;
    bool ended_ = false;
    bool was_between_blocks_ = false;
    std::uint32_t block_start_ = address_;
    std::uint32_t latest_ = 0; // the last four bytes read
    Bytes swallowed_;
    std::size_t to_swallow_ = 0;
};

void start_inflating(Firmware& firmware, Source source, std::uint32_t address)
{
    firmware.stay_busy(firmware.core.board.rates.stream_start);
    firmware.job_streams = source == Source::commands;
    firmware.job = [inflater = std::make_shared<Inflater>(firmware, source, address)] { return inflater->resume(); };
}

// The time to copy, fill or check `size` bytes.
void spend_copy_time(Firmware& firmware, std::uint32_t size, std::uint32_t address, std::uint32_t other_address = 0)
{
    const CoprocessorRates& rates = firmware.core.board.rates;
    const bool aligned = (size | address | other_address) % 4 == 0;
    firmware.stay_busy(size, aligned ? rates.copy : rates.copy / rates.unaligned_factor);
}

// Byte by byte upwards, so a destination inside the source repeats the first bytes.
void copy(Firmware& firmware, const cmd::Memcpy& copy)
{
    Bytes data = firmware.read(copy.src, copy.num);
    const std::size_t lead = copy.dest - copy.src;
    for (std::size_t i = lead; lead > 0 && i < data.size(); ++i) {
        data[i] = data[i - lead];
    }
    firmware.write(copy.dest, data);
    spend_copy_time(firmware, copy.num, copy.dest, copy.src);
}

void fill(Firmware& firmware, std::uint32_t address, std::uint32_t value, std::uint32_t size)
{
    firmware.write(address, Bytes(std::min(size, address_space), static_cast<std::uint8_t>(value)));
    spend_copy_time(firmware, size, address);
}

void set_media_fifo(Firmware& firmware, const cmd::Mediafifo& ring)
{
    if ((ring.ptr | ring.size) % 4 != 0 || std::uint64_t{ring.ptr} + ring.size > firmware.model.ram_bytes) {
        firmware.core.breaches.report("argument", "CMD_MEDIAFIFO: {} bytes at {:#x} must be whole words in RAM_G",
                                      ring.size, ring.ptr);
    }
    if ((ring.ptr | ring.size) % 4 != 0 && firmware.at_least(Generation::eve3)) {
        throw Fault("illegal alignment");
    }
    firmware.core.set(Reg::mediafifo_base, ring.ptr);
    firmware.core.set(Reg::mediafifo_size, ring.size);
    firmware.core.set(Reg::mediafifo_read, 0);
    firmware.core.set(Reg::mediafifo_write, 0);
}

} // namespace

bool run_memory_command(Firmware& firmware, const Call& call)
{
    const auto [address, second, third] = call.as<std::array<std::uint32_t, 3>>();
    switch (call.id()) {
    case Command::memwrite:
        firmware.receive(second, [&firmware, start = address](std::uint32_t offset, ByteView piece) {
            firmware.write(start + offset, piece);
        });
        return true;
    case Command::memset:
        fill(firmware, address, second, third);
        return true;
    case Command::memzero:
        fill(firmware, address, 0, second);
        return true;
    case Command::memcpy:
        copy(firmware, call.as<cmd::Memcpy>());
        return true;
    case Command::memcrc: {
        const Bytes data = firmware.read(address, second);
        firmware.answer(call, {static_cast<std::uint32_t>(crc32_z(0, data.data(), data.size()))});
        spend_copy_time(firmware, second, address);
        return true;
    }
    case Command::regread:
        firmware.answer(call, {load<std::uint32_t>(firmware.read(address, 4))});
        return true;
    case Command::append:
        firmware.append_words(firmware.read(address, second));
        return true;
    case Command::inflate:
        start_inflating(firmware, Source::commands, address);
        return true;
    case Command::inflate2:
        start_inflating(firmware, firmware.source_of(second), address);
        return true;
    case Command::getptr:
        firmware.answer(call, {firmware.end_pointer});
        return true;
    case Command::mediafifo:
        set_media_fifo(firmware, call.as<cmd::Mediafifo>());
        return true;
    case Command::linetime:
        for (std::uint32_t at = address; const std::uint32_t clocks : firmware.chip.display.line_costs()) {
            firmware.write(at, bytes_of(static_cast<std::uint16_t>(std::min(clocks, 0xffffU))));
            at += 2;
        }
        return true;
    default:
        return false;
    }
}

} // namespace eve::sim
