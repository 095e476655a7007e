#include "daemon/chip/coprocessor.hpp"

#include "protocol/eve/list_words.hpp"

#include <fmt/core.h>
#include <thread>

namespace eve {

void Coprocessor::start()
{
    if (link_.read_surely(Reg::cmd_read) != 0 || link_.read_surely(Reg::cmd_write) != 0) {
        reset();
    }
}

Exchange Coprocessor::write_ring(ByteView piece) const
{
    const std::uint32_t ring = link_.model().ram_cmd();
    const std::size_t before_wrap = std::min<std::size_t>(piece.size(), fifo_bytes - write_);
    return link_.exchange().write(ring + write_, piece.first(before_wrap)).write(ring, piece.subspan(before_wrap));
}

void Coprocessor::note_sent(ByteView piece)
{
    const auto size = static_cast<std::uint32_t>(piece.size());
    ring_.note_sent(piece);
    write_ = (write_ + size) % fifo_bytes;
    if (question_) {
        question_->bytes_after += size;
    }
}

void Coprocessor::send(std::span<const std::uint32_t> words)
{
    const Model& model = link_.model();
    for (ByteView rest = contents_of(words); !rest.empty();) {
        // Never waits for an empty FIFO: in the middle of a zlib stream, the firmware keeps a few words back.
        const std::size_t wanted = std::min(rest.size(), link_.piece_bytes());
        wait_for_room(std::min<std::uint32_t>(static_cast<std::uint32_t>(wanted), fifo_capacity / 2));
        const auto count = static_cast<std::uint32_t>(std::min<std::size_t>(wanted, room()));
        if (question_ && question_->kept_bytes + question_->bytes + question_->bytes_after + count > fifo_capacity) {
            fetch_answer();
        }
        const ByteView piece = rest.first(count);
        if (model.ft80x()) {
            write_ring(piece).write(Reg::cmd_write, (write_ + count) % fifo_bytes).run();
        } else {
            link_.exchange().write(model.address(Reg::cmdb_write), piece).run();
        }
        note_sent(piece);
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
    return read_results(std::array{4U}).front();
}

std::vector<std::uint32_t> Coprocessor::read_results(std::span<const std::uint32_t> bytes_back)
{
    const auto offset = [&](std::size_t index) { return (write_ - bytes_back[index]) % fifo_bytes; };
    std::vector<std::uint32_t> results(bytes_back.size());
    std::vector<std::uint32_t> again(bytes_back.size());
    Exchange exchange = link_.exchange();
    for (std::size_t index = 0; index < results.size(); ++index) {
        const std::uint32_t address = link_.model().ram_cmd() + offset(index);
        exchange.read(address, writable_bytes_of(results[index])).read(address, writable_bytes_of(again[index]));
    }
    exchange.run();
    for (std::size_t index = 0; index < results.size(); ++index) {
        if (results[index] != again[index]) {
            link_.read_surely(link_.model().ram_cmd() + offset(index), writable_bytes_of(results[index]));
        }
        ring_.note_result(offset(index), results[index]);
    }
    return results;
}

std::vector<std::uint32_t> Coprocessor::ask_all(std::span<const std::uint32_t> words,
                                                std::span<const std::size_t> places)
{
    std::vector<std::uint32_t> results;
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
        std::vector<std::uint32_t> bytes_back;
        for (const std::size_t place : places.subspan(first, end - first)) {
            bytes_back.push_back(static_cast<std::uint32_t>(4 * (sent - place)));
        }
        std::ranges::copy(read_results(bytes_back), std::back_inserter(results));
    }
    send(words.subspan(sent));
    wait_idle();
    return results;
}

void Coprocessor::ask_later(std::span<const std::uint32_t> words, std::uint32_t kept_bytes)
{
    const std::uint32_t start = write_;
    send(words);
    question_ = {start, static_cast<std::uint32_t>(words.size_bytes()), kept_bytes};
}

void Coprocessor::fetch_answer()
{
    wait_for_room(fifo_capacity - question_->bytes_after);
    const Question question = *std::exchange(question_, std::nullopt);
    Bytes bytes(question.bytes);
    const std::uint32_t before_wrap = std::min(question.bytes, fifo_bytes - question.start);
    link_.exchange()
        .read(link_.model().ram_cmd() + question.start, std::span(bytes).first(before_wrap))
        .read(link_.model().ram_cmd(), std::span(bytes).subspan(before_wrap))
        .run();
    answer_.clear();
    append_words(answer_, bytes);
}

std::vector<std::uint32_t> Coprocessor::take_answer()
{
    if (question_) {
        fetch_answer();
    }
    return std::exchange(answer_, {});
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
    if (question_) {
        wait_for_room(fifo_capacity - question_->bytes_after);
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
    if (question_) {
        fetch_answer();
    }
    write_ring(contents_of(words)).run();
    link_.pause();
    const Time start = Clock::now();
    note_sent(contents_of(words));
    ring_.take_unchecked(0);
    link_.write(Reg::cmd_write, write_);
    // Sleeping between the questions would be coarser than the answer.
    constexpr Duration longest_spin = 15ms;
    while (read_ != write_ && Clock::now() < start + longest_spin) {
        if (link_.read(Reg::cmd_read) == write_) {
            move_to(write_);
        }
    }
    wait_idle();
    return Clock::now() - start;
}

bool Coprocessor::wait_for_move(Duration patience)
{
    const auto has_moved = [this, before = moves_] {
        read_pointer();
        return moves_ != before;
    };
    return link_.wait_until(has_moved, patience);
}

void Coprocessor::wait_for_room(std::uint32_t bytes, Duration patience)
{
    while (room() < bytes) {
        if (!wait_for_move(patience)) {
            throw CoprocessorError(
                fmt::format("the coprocessor stopped with {} bytes of commands left", fifo_capacity - room()));
        }
        if (room() < bytes) {
            link_.pause(500us);
        }
    }
}

bool Coprocessor::is_within_sent(std::uint32_t pointer) const
{
    return pointer % 4 == 0 && (pointer - read_) % fifo_bytes <= (write_ - read_) % fifo_bytes;
}

// A wrong reading could make eved overwrite commands. These two values are the usual ones, and noise seldom makes them.
bool Coprocessor::note_read_pointer(std::uint16_t value)
{
    const bool is_usual = value == write_ || value == read_;
    is_usual ? move_to(value) : read_pointer();
    return is_usual;
}

// The pointer moves while it is read, so the less advanced of two readings counts.
void Coprocessor::read_pointer()
{
    std::array<std::uint16_t, 2> readings{};
    link_.exchange().read(Reg::cmd_read, readings[0]).read(Reg::cmd_read, readings[1]).run();
    const auto advance = [&](std::uint32_t pointer) { return (pointer - read_) % fifo_bytes; };
    const bool is_credible = is_within_sent(readings[0] % fifo_bytes) && is_within_sent(readings[1] % fifo_bytes);
    move_to(is_credible ? std::ranges::min(readings, {}, advance) % fifo_bytes : explain_pointer());
}

// After a reading that cannot be right: a fault, a wrong reading now or earlier, or words that went astray.
std::uint32_t Coprocessor::explain_pointer()
{
    std::uint32_t pointer = 0;
    std::uint32_t again = 0;
    link_.wait_until([&] {
        link_.exchange().read(Reg::cmd_read, pointer).read(Reg::cmd_read, again).run();
        return pointer == again;
    });
    pointer %= fifo_bytes;
    if (pointer == fifo_fault) {
        throw_fault();
    }
    if (pointer % 4 != 0 || link_.read_surely(Reg::cmd_write) % fifo_bytes != write_) {
        throw CoprocessorError(fmt::format("REG_CMD_READ reads {:#x}, outside what was sent", pointer));
    }
    link_.count_error(ErrorPlace::bus);
    return pointer;
}

void Coprocessor::move_to(std::uint32_t pointer)
{
    list_left_ -= is_within_sent(pointer) ? std::min(list_left_, (pointer - read_) % fifo_bytes) : 0;
    writing_bytes_ = pointer == write_ ? 0 : writing_bytes_;
    moves_ += std::exchange(read_, pointer) != pointer ? 1 : 0;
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
        link_.read_surely(model.address(Reg::copro_patch_ptr), writable_bytes_of(patches));
    }
    link_.write(Reg::cpureset, 1);
    std::this_thread::sleep_for(20ms);
    link_.settings().set({{Reg::cmd_read, 0}, {Reg::cmd_write, 0}, {Reg::cmd_dl, 0}});
    link_.write(Reg::cpureset, 0);
    std::this_thread::sleep_for(100ms);
    if (model.has(Reg::copro_patch_ptr)) {
        link_.exchange().write(model.address(Reg::copro_patch_ptr), bytes_of(patches)).run();
    }
    read_ = 0;
    write_ = 0;
    list_left_ = 0;
    question_.reset();
    answer_.clear();
    ring_.restart();

    // Or the next layer to be tried would get the blame.
    send(std::array{opcode(Command::coldstart)});
    if (!wait_for_move(50ms)) {
        throw HardwareError("the coprocessor does not start again; check the power supply");
    }
}

} // namespace eve
