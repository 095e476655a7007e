#include "daemon/sender/memory_check.hpp"

#include "daemon/chip/crc.hpp"
#include "daemon/sender/tuning.hpp"
#include "daemon/sender/upload.hpp"

#include <ranges>
#include <zlib.h>

namespace eve {
namespace {

// CMD_MEMCRC, and reading it back with its result.
constexpr std::size_t sum_question_bytes = 32;

void start_pass(Block& block, Time due)
{
    block.check.bytes_left = block.content->size();
    block.check.due = std::min(block.check.due, due);
}

// What has been written or moved since the last call is due now.
std::vector<BlockRef> blocks_due(const RamCache& cache, Time now)
{
    std::vector<BlockRef> due;
    for (const BlockRef& block : cache.blocks()) {
        if (block.use_count() == 1 || !block->content || block->content->size() == 0) {
            continue;
        }
        BlockCheck& check = block->check;
        if (const std::pair seen(block->version, block->address); std::exchange(check.seen, seen) != seen) {
            check.is_fresh = true;
            start_pass(*block, now);
        }
        if (check.due <= now) {
            due.push_back(block);
        }
    }
    std::ranges::stable_sort(due, {}, [](const BlockRef& block) { return block->check.due; });
    return due;
}

void end_pass(Block& block, Time now)
{
    BlockCheck& check = block.check;
    const bool is_proven = std::ranges::all_of(check.strips, &DecodedStrip::is_proven);
    check.is_fresh = !is_proven;
    check.is_approximate = false;
    check.due = is_proven ? now + tuning::check_period : now;
    check.bytes_left = block.content->size();
}

// The one that has that byte, or else the next.
std::vector<DecodedStrip>::iterator strip_from(BlockCheck& check, std::uint32_t offset)
{
    return std::ranges::find_if(check.strips,
                                [&](const DecodedStrip& each) { return each.span.offset + each.span.size > offset; });
}

} // namespace

void MemoryCheck::ask(const Speeds& speeds, bool competes_with_uploads, Time now)
{
    paid_until_ = std::max(paid_until_, now - tuning::longest_saving_for_checks);
    competes_with_uploads_ = competes_with_uploads;
    bus_byte_ = speeds.bus_byte;
    for (const BlockRef& block : has_mending() ? std::vector<BlockRef>() : blocks_due(cache_, now)) {
        while (block->check.bytes_left > 0 && paid_until_ < now && asked_.size() < tuning::most_sums) {
            ask_about_next_part(block, speeds);
            // To the back of the queue, so that a large block that keeps changing starves no other.
            block->check.due = now;
        }
    }
    std::vector<Span> spans;
    std::ranges::transform(asked_, std::back_inserter(spans), &Question::span);
    port_.ask_sums(spans);
}

void MemoryCheck::pay(double chip_seconds, double bus_seconds)
{
    const double chip_share = competes_with_uploads_ ? tuning::check_share : tuning::idle_chip_check_share;
    paid_until_ += std::chrono::duration_cast<Duration>(
        1s * std::max(chip_seconds / chip_share, bus_seconds / tuning::check_share));
}

// The host cannot know how the chip rounds a JPEG's pixels. So it notes their sum, has the chip decode them again, and
// trusts a sum that has come out twice.
void MemoryCheck::ask_about_next_part(const BlockRef& block, const Speeds& speeds)
{
    BlockCheck& check = block->check;
    const MemoryRange& content = *block->content;
    const std::uint32_t address = block->address_of(content);
    if (!speeds.decodes_jpeg) {
        check.is_approximate |=
            std::erase_if(check.strips, [](const DecodedStrip& each) { return !each.is_proven; }) > 0;
    }
    const auto strip = strip_from(check, check.next);
    const bool is_decoded = strip != check.strips.end() && strip->span.offset <= check.next;
    const std::uint32_t plain_end = strip == check.strips.end() ? content.size() : strip->span.offset;
    // Ending on a round address makes the next one aligned.
    const std::uint32_t most = tuning::summed_bytes - (address + check.next) % ram_alignment;
    const Span span = is_decoded ? strip->span : Span{check.next, std::min(plain_end - check.next, most)};
    const std::optional<std::uint32_t> sum = is_decoded ? strip->sum : crc_of(content.read(span));
    if (is_decoded && sum && !strip->is_proven) {
        const std::vector<std::uint32_t> command = decode_command(*strip, address);
        port_.run(command);
        pay(speeds.jpeg_pixel * strip->pixels(), speeds.write_time(4 * command.size()));
    }

    Question* last = asked_.empty() || is_decoded || asked_.back().is_decoded ? nullptr : &asked_.back();
    if (last && last->span.offset + last->span.size == address + span.offset &&
        last->span.size + span.size <= tuning::summed_bytes) {
        last->sum = static_cast<std::uint32_t>(crc32_combine(*last->sum, *sum, span.size));
        last->span.size += span.size;
    } else {
        asked_.push_back({{address + span.offset, span.size}, sum, is_decoded});
        pay(speeds.command, sum_question_bytes * speeds.bus_byte);
    }
    asked_.back().parts.push_back({block, block->version, span});
    pay(speeds.summed_byte * span.size, speeds.summed_byte == 0 ? speeds.bus_byte * span.size : 0);
    check.bytes_left -= std::min(check.bytes_left, span.offset + span.size - check.next);
    check.next = (span.offset + span.size) % content.size();
}

void MemoryCheck::judge(std::span<const std::uint32_t> sums, Time now)
{
    const std::vector<Question> asked = std::exchange(asked_, {});
    const bool are_lost = sums.size() != asked.size();
    for (std::size_t index = 0; index < asked.size() && !are_lost; ++index) {
        judge_one(asked[index], sums[index]);
    }
    for (const Part& part : asked | std::views::transform(&Question::parts) | std::views::join) {
        const BlockRef block = part.block.lock();
        if (block && are_lost) {
            block->check.seen = {};
        } else if (block && block->content && block->check.bytes_left == 0 && part.version == block->version) {
            end_pass(*block, now);
        }
    }
}

void MemoryCheck::judge_one(const Question& question, std::uint32_t sum)
{
    const bool is_right = question.sum.value_or(sum) == sum;
    bool is_fresh = false;
    bool is_approximate = false;
    for (const Part& part : question.parts) {
        const BlockRef block = part.block.lock();
        if (!block || !block->content) {
            continue;
        }
        BlockCheck& check = block->check;
        const bool is_current = part.version == block->version;
        const auto strip = question.is_decoded && is_current ? strip_from(check, part.span.offset) : check.strips.end();
        if (is_right && strip != check.strips.end()) {
            strip->is_proven = std::exchange(strip->sum, sum).has_value();
        }
        if (is_right) {
            continue;
        }
        // The mending writes the host's own pixels, and those have a sum that it knows.
        if (strip != check.strips.end()) {
            check.strips.erase(strip);
        }
        if (is_current || check.strips.empty()) {
            spoilt_.push_back(part);
        }
        is_fresh |= std::exchange(check.is_fresh, true);
        is_approximate |= check.is_approximate;
        start_pass(*block, check.due);
    }
    if (!is_right && !is_approximate) {
        port_.count_error(is_fresh);
    } else if (!is_right && competes_with_uploads_) {
        pay(0, bus_byte_ * question.span.size);
    }
}

// In place, and from what the block should hold by now. One that is being written is checked again afterwards.
void MemoryCheck::mend_portion()
{
    Span& span = spoilt_.front().span;
    const BlockRef block = spoilt_.front().block.lock();
    const std::uint32_t count = std::min(span.size, static_cast<std::uint32_t>(port_.write_limit()));
    if (block && block->content) {
        port_.write(block->address_of(*block->content) + span.offset, block->content->read({span.offset, count}));
    }
    span = {span.offset + count, span.size - count};
    if (span.size == 0) {
        spoilt_.pop_front();
    }
}

} // namespace eve
