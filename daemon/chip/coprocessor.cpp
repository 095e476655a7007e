#include "daemon/chip/coprocessor.hpp"

#include "protocol/eve/list_words.hpp"

#include <fmt/core.h>
#include <thread>

namespace eve {

void Coprocessor::start()
{
    if (link_.read(Reg::cmd_read) != 0 || link_.read(Reg::cmd_write) != 0) {
        reset();
    }
}

Exchange Coprocessor::write_ring(ByteView piece) const
{
    const std::uint32_t ring = link_.model().ram_cmd();
    const std::size_t before_wrap = std::min<std::size_t>(piece.size(), fifo_bytes - write_);
    return link_.exchange().write(ring + write_, piece.first(before_wrap)).write(ring, piece.subspan(before_wrap));
}

void Coprocessor::send(std::span<const std::uint32_t> words)
{
    const Model& model = link_.model();
    for (ByteView rest = contents_of(words); !rest.empty();) {
        // Never waits for an empty FIFO: in the middle of a zlib stream, the firmware keeps a few words back.
        const std::size_t wanted = std::min(rest.size(), link_.piece_bytes());
        wait_for_room(std::min<std::uint32_t>(static_cast<std::uint32_t>(wanted), fifo_capacity / 2));
        const auto count = static_cast<std::uint32_t>(std::min<std::size_t>(wanted, room()));
        const ByteView piece = rest.first(count);
        if (model.ft80x()) {
            write_ring(piece).write(Reg::cmd_write, (write_ + count) % fifo_bytes).run();
        } else {
            link_.exchange().write(model.address(Reg::cmdb_write), piece).run();
        }
        write_ = (write_ + count) % fifo_bytes;
        rest = rest.subspan(count);
        if (!rest.empty()) {
            link_.pause();
        }
    }
}

void Coprocessor::wait_idle(Duration patience)
{
    wait_for_room(fifo_capacity, patience);
}

std::uint32_t Coprocessor::ask(std::span<const std::uint32_t> words, Duration patience)
{
    send(words);
    wait_idle(patience);
    std::uint32_t result = 0;
    link_.exchange().read(link_.model().ram_cmd() + (write_ - 4) % fifo_bytes, writable_bytes_of(result)).run();
    return result;
}

std::vector<std::uint32_t> Coprocessor::ask_all(std::span<const std::uint32_t> words,
                                                std::span<const std::size_t> places)
{
    std::vector<std::uint32_t> results(places.size());
    std::size_t sent = 0;
    for (std::size_t first = 0, end = 0; first < places.size(); first = end) {
        // A result is in the ring only until that comes round again.
        while (end < places.size() && places[end] - places[first] < fifo_capacity / 4) {
            ++end;
        }
        const std::size_t part_end = places[end - 1] + 1;
        send(words.subspan(sent, part_end - sent));
        sent = part_end;
        wait_idle();
        Exchange exchange = link_.exchange();
        for (std::size_t index = first; index < end; ++index) {
            const auto bytes_back = static_cast<std::uint32_t>(4 * (sent - places[index]));
            exchange.read(link_.model().ram_cmd() + (write_ - bytes_back) % fifo_bytes,
                          writable_bytes_of(results[index]));
        }
        exchange.run();
    }
    send(words.subspan(sent));
    wait_idle();
    return results;
}

void Coprocessor::send_writing(std::span<const std::uint32_t> words)
{
    if (writing_bytes_ > 0) {
        wait_for_room(fifo_capacity - std::min(writing_bytes_, fifo_capacity));
    }
    send(words);
    writing_bytes_ = static_cast<std::uint32_t>(words.size_bytes());
}

void Coprocessor::finish_writing()
{
    if (std::exchange(writing_bytes_, 0) > 0) {
        wait_idle();
    }
}

void Coprocessor::send_list(std::span<const std::uint32_t> words)
{
    send(words);
    list_left_ = fifo_capacity - room();
}

Duration Coprocessor::time(std::span<const std::uint32_t> words)
{
    wait_idle();
    write_ring(contents_of(words)).run();
    link_.pause();
    const Time start = Clock::now();
    write_ = (write_ + static_cast<std::uint32_t>(words.size_bytes())) % fifo_bytes;
    link_.write(Reg::cmd_write, write_);
    // Sleeping between the questions would be coarser than the answer.
    constexpr Duration longest_spin = 15ms;
    while (read_ != write_ && Clock::now() < start + longest_spin) {
        note_read_pointer(static_cast<std::uint16_t>(link_.read(Reg::cmd_read)));
    }
    wait_idle();
    return Clock::now() - start;
}

bool Coprocessor::moves_within(Duration limit)
{
    return link_.wait_until(
        [this, before = read_] {
            std::uint16_t pointer = 0;
            link_.exchange().read(Reg::cmd_read, pointer).run();
            note_read_pointer(pointer);
            return read_ != before;
        },
        limit);
}

void Coprocessor::wait_for_room(std::uint32_t bytes, Duration patience)
{
    while (room() < bytes) {
        if (!moves_within(patience)) {
            throw CoprocessorError(
                fmt::format("the coprocessor stopped with {} bytes of commands left", fifo_capacity - room()));
        }
        if (room() < bytes) {
            link_.pause(500us);
        }
    }
}

bool Coprocessor::note_read_pointer(std::uint16_t value)
{
    const std::uint32_t pointer = value % fifo_bytes;
    if (pointer == fifo_fault) {
        throw_fault();
    }
    if (pointer % 4 != 0 || (pointer - read_) % fifo_bytes > (write_ - read_) % fifo_bytes) {
        throw HardwareError(fmt::format("REG_CMD_READ reads {:#x}, outside what was sent; the chip has reset, or the "
                                        "bus garbles data: check the power supply, or lower bus.speed_hz",
                                        pointer));
    }
    list_left_ -= std::min(list_left_, (pointer - read_) % fifo_bytes);
    read_ = pointer;
    writing_bytes_ = read_ == write_ ? 0 : writing_bytes_;
    return list_left_ == 0;
}

void Coprocessor::throw_fault() const
{
    std::array<char, ram_err_report_bytes + 1> report{};
    if (link_.model().generation >= Generation::eve3) {
        link_.exchange().read(ram_err_report, writable_bytes_of(report).first(ram_err_report_bytes)).run();
    }
    throw CoprocessorError(fmt::format("the coprocessor faulted{}{}", report[0] ? ": " : "", report.data()));
}

void Coprocessor::reset()
{
    const Model& model = link_.model();
    // On BT81x the reset loses the firmware's patches.
    std::uint16_t patches = 0;
    if (model.has(Reg::copro_patch_ptr)) {
        link_.exchange().read(Reg::copro_patch_ptr, patches).run();
    }
    link_.write(Reg::cpureset, 1);
    std::this_thread::sleep_for(20ms);
    link_.exchange()
        .write(Reg::cmd_read, 0)
        .write(Reg::cmd_write, 0)
        .write(Reg::cmd_dl, 0)
        .write(Reg::cpureset, 0)
        .run();
    std::this_thread::sleep_for(100ms);
    if (model.has(Reg::copro_patch_ptr)) {
        link_.exchange().write(model.address(Reg::copro_patch_ptr), bytes_of(patches)).run();
    }
    read_ = 0;
    write_ = 0;
    list_left_ = 0;

    // Or the next layer to be tried would get the blame.
    send(std::array{opcode(Command::coldstart)});
    if (!moves_within(50ms)) {
        throw HardwareError("the coprocessor does not start again; check the power supply");
    }
}

} // namespace eve
