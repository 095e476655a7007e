#include "daemon/sender/memory_check.hpp"

#include "daemon/chip/crc.hpp"
#include "daemon/sender/tuning.hpp"
#include "daemon/sender/upload.hpp"

namespace eve {
namespace {

// CMD_MEMCRC, and reading it back with its result.
constexpr std::size_t sum_question_bytes = 32;

Duration duration_of(double seconds)
{
    return std::chrono::duration_cast<Duration>(std::chrono::duration<double>(seconds));
}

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

} // namespace

void MemoryCheck::ask(const Speeds& speeds, bool competes_with_uploads, Time now)
{
    paid_until_ = std::max(paid_until_, now - tuning::longest_saving_for_checks);
    price_of_byte_ = duration_of(competes_with_uploads ? speeds.bus_byte / tuning::check_share : 0);
    const double chip_share = competes_with_uploads ? tuning::check_share : tuning::idle_chip_check_share;
    std::vector<Span> spans;
    for (const BlockRef& block : has_mending() ? std::vector<BlockRef>() : blocks_due(cache_, now)) {
        while (block->check.bytes_left > 0 && paid_until_ < now && asked_.size() < tuning::most_sums) {
            const Span span = asked_.emplace_back(next_question(block, speeds, chip_share)).span;
            spans.push_back({block->address_of(*block->content) + span.offset, span.size});
            // To the back of the queue, so that a large block that keeps changing starves no other.
            block->check.due = now;
        }
    }
    port_.ask_sums(spans);
}

// The host cannot know how the chip rounds a JPEG's pixels. So it notes their sum, has the chip decode them again, and
// trusts a sum that has come out twice.
MemoryCheck::Question MemoryCheck::next_question(const BlockRef& block, const Speeds& speeds, double chip_share)
{
    BlockCheck& check = block->check;
    const MemoryRange& content = *block->content;
    if (!speeds.decodes_jpeg) {
        check.is_approximate |=
            std::erase_if(check.strips, [](const DecodedStrip& each) { return !each.is_proven; }) > 0;
    }
    const std::uint32_t address = block->address_of(content) + check.next;
    const auto strip = std::ranges::find_if(
        check.strips, [&](const DecodedStrip& each) { return each.span.offset + each.span.size > check.next; });
    Question question{{block, {}}, block->version};
    double chip_seconds = 0;
    std::size_t bus_bytes = sum_question_bytes;
    if (strip != check.strips.end() && strip->span.offset <= check.next) {
        question.span = strip->span;
        question.sum = strip->sum;
        if (strip->sum && !strip->is_proven) {
            const std::vector<std::uint32_t> command = decode_command(*strip, block->address_of(content));
            port_.run(command);
            bus_bytes += 4 * command.size();
            chip_seconds = speeds.jpeg_pixel * strip->pixels();
        }
    } else {
        const std::uint32_t end = strip == check.strips.end() ? content.size() : strip->span.offset;
        // Ending on a round address makes the next one aligned.
        question.span = {check.next, std::min(end - check.next, tuning::summed_bytes - address % ram_alignment)};
        question.sum = crc_of(content.read(question.span));
    }
    chip_seconds += speeds.command + speeds.summed_byte * question.span.size;
    bus_bytes += speeds.summed_byte == 0 ? question.span.size : 0;
    paid_until_ += duration_of(
        std::max(chip_seconds / chip_share, static_cast<double>(bus_bytes) * speeds.bus_byte / tuning::check_share));
    const std::uint32_t end = question.span.offset + question.span.size;
    check.bytes_left -= std::min(check.bytes_left, end - check.next);
    check.next = end % content.size();
    return question;
}

void MemoryCheck::judge(std::span<const std::uint32_t> sums, Time now)
{
    const std::vector<Question> asked = std::exchange(asked_, {});
    for (std::size_t index = 0; index < asked.size(); ++index) {
        const BlockRef block = asked[index].block.lock();
        if (block && block->content && sums.size() == asked.size()) {
            judge_one(asked[index], *block, sums[index]);
        } else if (block) {
            block->check.seen = {};
        }
    }
    for (const Question& question : asked) {
        const BlockRef block = question.block.lock();
        if (!block || !block->content || block->check.bytes_left > 0 || block->check.seen.first != block->version) {
            continue;
        }
        BlockCheck& check = block->check;
        const bool is_proven = std::ranges::all_of(check.strips, &DecodedStrip::is_proven);
        check.is_fresh = !is_proven;
        check.is_approximate = false;
        check.due = is_proven ? now + tuning::check_period : now;
        check.bytes_left = block->content->size();
    }
}

void MemoryCheck::judge_one(const Question& question, Block& block, std::uint32_t sum)
{
    BlockCheck& check = block.check;
    const bool is_current = question.version == block.version;
    const auto strip = std::ranges::find(check.strips, question.span.offset,
                                         [](const DecodedStrip& each) { return each.span.offset; });
    if (question.sum.value_or(sum) == sum) {
        if (is_current && strip != check.strips.end()) {
            strip->is_proven = strip->sum.has_value();
            strip->sum = sum;
        }
        return;
    }
    if (check.is_approximate) {
        paid_until_ += price_of_byte_ * question.span.size;
    } else {
        port_.count_error(check.is_fresh);
    }
    // The mending writes the host's own pixels, and those have a sum that it knows.
    if (is_current && strip != check.strips.end()) {
        check.strips.erase(strip);
    }
    if (is_current || check.strips.empty()) {
        spoilt_.push_back(question);
    }
    check.is_fresh = true;
    start_pass(block, check.due);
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
