#include "daemon/sender/upload.hpp"

#include "daemon/frame/packing.hpp"
#include "daemon/sender/tuning.hpp"
#include "protocol/eve/list_words.hpp"

namespace eve {

std::vector<std::uint32_t> decode_command(const DecodedStrip& strip, std::uint32_t range_address)
{
    const auto options = static_cast<std::uint32_t>(opt::nodl | (strip.image->grey ? opt::mono : 0));
    std::vector<std::uint32_t> words{opcode(Command::loadimage), range_address + strip.span.offset, options};
    append_words(words, strip.image->strips[strip.index].jpeg);
    return words;
}

void Upload::add(const Drawing& drawing, std::vector<Transfer> transfers)
{
    frame_ = drawing.frame;
    for (Transfer& transfer : transfers) {
        const MemoryRange& range = frame_->ranges[transfer.range];
        Block& block = *drawing.blocks[transfer.range];
        const std::uint32_t address = block.address_of(range);
        // The bytes that are kept or copied may be pixels that the chip has decoded.
        const BlockCheck& origin = transfer.copy ? transfer.copy->block->check : block.check;
        block.check.is_approximate = origin.is_approximate || !origin.strips.empty();
        block.check.strips.clear();
        if (const std::optional<Transfer::Copy>& copy = transfer.copy) {
            add_copy(address + copy->to.offset, copy->from, copy->to.size);
            sources_.push_back(copy->block);
        }
        for (const Shortcut& shortcut :
             std::ranges::equal_range(frame_->shortcuts, transfer.range, {}, &Shortcut::range)) {
            if (speeds_.decodes_jpeg) {
                add_jpeg(transfer, shortcut, block);
            }
        }
        for (const Span span : transfer.spans) {
            parts_.push_back({&range, address, span});
        }
    }
}

void Upload::add_command(std::vector<std::uint32_t> words, ByteView payload, double seconds)
{
    append_words(words, payload);
    commands_.push_back({std::move(words), seconds});
}

void Upload::add_copy(std::uint32_t to, std::uint32_t from, std::uint32_t size)
{
    const bool is_aligned = (to | from) % 4 == 0;
    std::uint32_t most = 2 * tuning::largest_portion;
    while (most > page_bytes && speeds_.copy_time(most, is_aligned) > tuning::portion_seconds(speeds_)) {
        most /= 2;
    }
    for (std::uint32_t done = 0; done < size; done += most) {
        const std::uint32_t count = std::min(most, size - done);
        add_command({opcode(Command::memcpy), to + done, from + done, count}, {},
                    speeds_.copy_time(count, is_aligned && count % 4 == 0));
    }
}

// The JPEG takes the place of the spans that lie in its pixels, if it is quicker.
void Upload::add_jpeg(Transfer& transfer, const Shortcut& shortcut, Block& block)
{
    const PackedImage& image = *shortcut.image;
    std::vector<Span> outside;
    std::uint32_t inside = 0;
    for (const auto [offset, size] : transfer.spans) {
        const std::uint32_t first = std::clamp(shortcut.offset, offset, offset + size);
        const std::uint32_t end = std::clamp(shortcut.offset + image.pixel_bytes, offset, offset + size);
        inside += end - first;
        for (const Span part : {Span{offset, first - offset}, Span{end, offset + size - end}}) {
            if (part.size > 0) {
                outside.push_back(part);
            }
        }
    }
    const std::size_t pixels = image.pixel_bytes / (image.grey ? 1 : 2);
    if (speeds_.write_time(inside) <= speeds_.decode_time(image.packed_bytes, pixels)) {
        return;
    }
    transfer.spans = std::move(outside);
    for (std::size_t index = 0; index < image.strips.size(); ++index) {
        const auto& [offset, jpeg] = image.strips[index];
        const std::uint32_t end = index + 1 < image.strips.size() ? image.strips[index + 1].offset : image.pixel_bytes;
        const DecodedStrip strip{{shortcut.offset + offset, end - offset}, shortcut.image, index};
        add_command(decode_command(strip, block.address_of(frame_->ranges[transfer.range])), {},
                    speeds_.decode_time(jpeg.size(), strip.pixels()));
        block.check.strips.push_back(strip);
    }
}

double Upload::packed_share(const Part& part) const
{
    const MemoryRange& range = *part.range;
    return range.packed_size() == 0 ? last_share_ : std::min(1.0, 1.0 * range.packed_size() / range.size());
}

// The next parts that one stream can cover in a portion's time: those of one range, with the unchanged bytes between
// them, and ranges that follow each other in RAM_G.
std::vector<Upload::Part> Upload::take_parts()
{
    const double byte_seconds =
        speeds_.inflated_byte + packed_share(parts_.front()) * (speeds_.bus_byte + speeds_.deflated_byte);
    const double in_time = (tuning::portion_seconds(speeds_) - speeds_.stream) / byte_seconds;
    const auto most = static_cast<std::uint32_t>(std::clamp<double>(in_time, 512, tuning::largest_portion)) / 4 * 4;
    const std::uint32_t limit = parts_.front().address() + most;
    std::vector<Part> parts;
    while (!parts_.empty() && parts_.front().address() < limit) {
        Part& next = parts_.front();
        const Part* last = parts.empty() ? nullptr : &parts.back();
        if (last && last->range != next.range &&
            (last->span.offset + last->span.size < last->range->size() || next.span.offset > 0 ||
             next.address() / ram_alignment != round_up(last->end(), ram_alignment) / ram_alignment)) {
            break;
        }
        const std::uint32_t count = std::min(next.span.size, limit - next.address());
        parts.push_back({next.range, next.range_address, {next.span.offset, count}});
        next.span = {next.span.offset + count, next.span.size - count};
        if (next.span.size > 0) {
            break;
        }
        parts_.pop_front();
    }
    return parts;
}

void Upload::pack_next()
{
    const std::vector<Part> parts = take_parts();
    const std::uint32_t start = parts.front().address();
    Bytes bytes;
    std::vector<Span> runs; // of those bytes, that must be written
    for (const MemoryRange* last = nullptr; const Part& part : parts) {
        const std::uint32_t at = part.address() - start;
        const auto gap = at - static_cast<std::uint32_t>(bytes.size());
        const std::uint32_t unchanged = std::exchange(last, part.range) == part.range ? gap : 0;
        bytes.resize(at - unchanged);
        append(bytes, part.range->read({part.span.offset - unchanged, unchanged + part.span.size}));
        if (runs.empty() || gap >= tuning::write_overhead) {
            runs.push_back({at, 0});
        }
        runs.back().size = at + part.span.size - runs.back().offset;
    }
    double plain_seconds = 0;
    for (const Span run : runs) {
        plain_seconds += speeds_.write_time(run.size);
    }
    if (speeds_.inflates && try_deflating(parts, bytes, plain_seconds)) {
        return;
    }
    for (const Span run : runs) {
        add_plain(start + run.offset, {bytes.begin() + run.offset, bytes.begin() + run.offset + run.size});
    }
}

// False if plain bytes are quicker.
bool Upload::try_deflating(const std::vector<Part>& parts, ByteView bytes, double plain_seconds)
{
    double hoped_bytes = tuning::write_overhead / 2.0;
    for (const Part& part : parts) {
        hoped_bytes += 0.75 * packed_share(part) * part.span.size;
    }
    if (speeds_.inflate_time(static_cast<std::size_t>(hoped_bytes), bytes.size()) >= plain_seconds) {
        // What follows may pack better.
        last_share_ *= 0.9;
        return false;
    }
    const Bytes stream = deflated(bytes);
    const double seconds = speeds_.inflate_time(stream.size(), bytes.size());
    last_share_ = static_cast<double>(stream.size()) / static_cast<double>(bytes.size());
    // One that has come out much longer than was hoped would hold the others up, which plain bytes never do.
    if (seconds >= plain_seconds || seconds > 2 * tuning::portion_seconds(speeds_)) {
        return false;
    }
    add_command({opcode(Command::inflate), parts.front().address()}, stream, seconds);
    return true;
}

void Upload::add_plain(std::uint32_t address, Bytes bytes)
{
    const double seconds = speeds_.write_time(bytes.size());
    if (bytes.size() <= tuning::longest_memwrite && seconds < tuning::portion_seconds(speeds_)) {
        add_command({opcode(Command::memwrite), address, static_cast<std::uint32_t>(bytes.size())}, bytes, seconds);
    } else {
        writes_.push_back({address, std::move(bytes)});
    }
}

void Upload::send_portion(Port& port)
{
    const auto has_command = [&] {
        if (commands_.empty() && writes_.empty() && !parts_.empty()) {
            pack_next();
        }
        return !commands_.empty();
    };
    std::vector<std::uint32_t> burst;
    for (double seconds = 0; seconds < tuning::burst_seconds && has_command(); commands_.pop_front()) {
        burst.insert(burst.end(), commands_.front().words.begin(), commands_.front().words.end());
        seconds += commands_.front().seconds;
    }
    if (!burst.empty()) {
        port.run(burst);
        return;
    }
    // Writes that follow each other in RAM_G share a transaction.
    const std::uint32_t address = writes_.front().address + static_cast<std::uint32_t>(written_);
    Bytes bytes;
    while (bytes.size() < port.write_limit() && !has_command() && !writes_.empty() &&
           writes_.front().address + written_ == address + bytes.size()) {
        const ByteView rest = ByteView(writes_.front().bytes).subspan(written_);
        const std::size_t count = std::min(port.write_limit() - bytes.size(), rest.size());
        append(bytes, rest.first(count));
        written_ += count;
        if (count == rest.size()) {
            writes_.pop_front();
            written_ = 0;
        }
    }
    port.write(address, bytes);
}

} // namespace eve
