#include "daemon/bus_thread/chip_port.hpp"

#include "daemon/chip/crc.hpp"
#include "protocol/eve/list_words.hpp"

namespace eve {
namespace {

// The ring must hold these, the question about them, and enough of what follows to keep the chip busy.
constexpr std::uint32_t checked_ring_bytes = 1536;

std::array<std::uint32_t, 3> roll_call(const Model& model)
{
    return {opcode(Command::regread), model.address(Reg::id), 0};
}

} // namespace

void ChipPort::write(std::uint32_t address, ByteView bytes)
{
    chip_.coprocessor().finish_writing();
    Exchange exchange = chip_.link().exchange();
    exchange.write(address, bytes);
    chip_.link().write_piece(std::move(exchange));
}

Bytes ChipPort::read(std::uint32_t address, std::uint32_t size)
{
    Bytes bytes(size);
    chip_.link().read_surely(address, bytes);
    return bytes;
}

void ChipPort::ask_sums(std::span<const Span> spans)
{
    Coprocessor& coprocessor = chip_.coprocessor();
    const std::vector<RingCopy::Stretch> sent = coprocessor.ring().take_unchecked(checked_ring_bytes);
    if (sent.empty() && spans.empty()) {
        return;
    }
    ring_sums_.clear();
    read_sums_.clear();
    std::vector<std::uint32_t> words;
    if (chip_.info().sums_memory) {
        for (const auto& [address, bytes] : sent) {
            words.insert(words.end(), {opcode(Command::memcrc), address, static_cast<std::uint32_t>(bytes.size()), 0});
            ring_sums_.push_back(crc_of(bytes));
        }
    }
    for (const auto [address, size] : spans) {
        if (chip_.info().sums_memory) {
            words.insert(words.end(), {opcode(Command::memcrc), address, size, 0});
            continue;
        }
        Bytes bytes(size);
        coprocessor.finish_writing();
        chip_.link().exchange().read(address, bytes).run();
        read_sums_.push_back(crc_of(bytes));
        counters_.check_bytes += size;
    }
    std::ranges::copy(roll_call(*chip_.info().model), std::back_inserter(words));
    coprocessor.ask_later(words, checked_ring_bytes);
    coprocessor.ring().take_unchecked(0);
    counters_.check_bytes += 2 * contents_of(words).size();
}

Port::Sums ChipPort::take_sums()
{
    const std::vector<std::uint32_t> answer = chip_.coprocessor().take_answer();
    if (answer.empty()) {
        return {};
    }
    if (answer.back() % 256 != running_id) {
        require_in_step();
        return {.commands_were_spoilt = true};
    }
    Sums sums{std::exchange(read_sums_, {})};
    for (std::size_t index = 0; 4 * index + 3 < answer.size(); ++index) {
        if (const std::uint32_t sum = answer[4 * index + 3]; index >= ring_sums_.size()) {
            sums.of_spans.push_back(sum);
        } else {
            sums.commands_were_spoilt |= sum != ring_sums_[index];
        }
    }
    if (sums.commands_were_spoilt) {
        count_error(true);
    }
    return sums;
}

// A spoilt length makes the coprocessor take the commands that follow for data, with no fault.
void ChipPort::require_in_step()
{
    count_error(true);
    for (int tries = 0; chip_.coprocessor().ask(roll_call(*chip_.info().model)) % 256 != running_id; ++tries) {
        if (tries == 2) {
            throw CoprocessorError("the coprocessor takes commands for data");
        }
    }
}

void ChipPort::count_error(bool is_fresh)
{
    chip_.link().count_error(is_fresh ? ErrorPlace::bus : ErrorPlace::chip);
}

} // namespace eve
