#include "daemon/frame/memory.hpp"

#include "daemon/accounts/memory_budget.hpp"

#include <cstring>
#include <xxhash.h>

namespace eve {
namespace {

constexpr Page zero_page{};

// Rounds down, below zero too.
std::int32_t page_of(std::int32_t address)
{
    return address >> std::countr_zero(page_bytes);
}

} // namespace

std::uint64_t hash_of(ByteView bytes, std::uint64_t seed)
{
    return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

ByteView MemoryRange::run_at(std::uint32_t offset) const
{
    if (made_) {
        return ByteView(*made_).subspan(offset);
    }
    const std::uint32_t position = static_cast<std::uint32_t>(start_) % page_bytes + offset;
    const auto& page = pages_[position / page_bytes];
    const ByteView rest = ByteView(page ? *page : zero_page).subspan(position % page_bytes);
    return rest.first(std::min<std::size_t>(rest.size(), size_ - offset));
}

Bytes MemoryRange::read(Span span) const
{
    Bytes bytes;
    bytes.reserve(span.size);
    while (bytes.size() < span.size) {
        const ByteView run = run_at(span.offset + static_cast<std::uint32_t>(bytes.size()));
        append(bytes, run.first(std::min(run.size(), span.size - bytes.size())));
    }
    return bytes;
}

Span MemoryRange::overlap(const MemoryRange& other, std::int32_t shift) const
{
    const auto first = std::clamp<std::int64_t>(-std::int64_t{shift}, 0, size_);
    const auto end = std::clamp<std::int64_t>(std::int64_t{other.size_} - shift, first, size_);
    return {static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(end - first)};
}

std::vector<Span> MemoryRange::differences(const MemoryRange& other, std::uint32_t gap, std::int32_t shift) const
{
    constexpr std::uint32_t block = 16;
    std::vector<Span> spans;
    const auto add = [&](std::uint32_t offset, std::uint32_t count) {
        if (count == 0) {
            return;
        }
        if (spans.empty() || offset - (spans.back().offset + spans.back().size) >= gap) {
            spans.push_back({offset, 0});
        }
        spans.back().size = offset + count - spans.back().offset;
    };
    const Span shared = overlap(other, shift);
    const std::uint32_t end = shared.offset + shared.size;
    add(0, shared.offset);
    for (std::uint32_t offset = shared.offset; offset < end;) {
        const ByteView mine = run_at(offset);
        const ByteView theirs = other.run_at(offset + shift);
        const auto length = static_cast<std::uint32_t>(std::min(mine.size(), theirs.size()));
        const bool same = mine.data() == theirs.data() || std::memcmp(mine.data(), theirs.data(), length) == 0;
        for (std::uint32_t at = 0; !same && at < length; at += block) {
            const std::uint32_t count = std::min(block, length - at);
            add(offset + at, std::memcmp(&mine[at], &theirs[at], count) == 0 ? 0 : count);
        }
        offset += length;
    }
    add(end, size_ - end);
    return spans;
}

bool MemoryRange::operator==(const MemoryRange& other) const
{
    return name_ == other.name_ && size_ == other.size_ &&
           ((made_ && made_ == other.made_) || differences(other, size_).empty());
}

void Memory::write(std::uint32_t address, ByteView data)
{
    while (!data.empty()) {
        const std::uint32_t index = address / page_bytes;
        if (!writable_[index]) {
            pages_[index] =
                charged(page_bytes, "more of the layer's RAM_G", pages_[index] ? *pages_[index] : zero_page);
            writable_[index] = true;
        }
        const auto count =
            static_cast<std::uint32_t>(std::min<std::size_t>(data.size(), page_bytes - address % page_bytes));
        std::ranges::copy(data.first(count), pages_[index]->begin() + address % page_bytes);
        address += count;
        data = data.subspan(count);
    }
}

Bytes Memory::read(std::uint32_t address, std::uint32_t count) const
{
    return range(static_cast<std::int32_t>(address), count).read({0, count});
}

void Memory::seal()
{
    writable_.assign(writable_.size(), false);
}

MemoryRange Memory::range(std::int32_t start, std::uint32_t count) const
{
    std::vector<std::shared_ptr<const Page>> pages;
    for (std::int32_t index = page_of(start); index <= page_of(start + static_cast<std::int32_t>(count) - 1); ++index) {
        pages.emplace_back(index >= 0 && index < std::ssize(pages_) ? pages_[index] : nullptr);
    }
    return {start, count, std::move(pages)};
}

} // namespace eve
