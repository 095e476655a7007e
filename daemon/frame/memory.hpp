// A layer's RAM_G on the host. Pages are shared until written, so that a copy of it, for a batch that may yet be
// refused or for a frame on its way to the chip, costs next to nothing.
#pragma once

#include "common/bytes.hpp"

#include <array>
#include <memory>

namespace eve {

inline constexpr std::uint32_t page_bytes = 4096;
using Page = std::array<std::uint8_t, page_bytes>;

std::uint64_t hash_of(ByteView bytes, std::uint64_t seed);

struct Span {
    std::uint32_t offset;
    std::uint32_t size;
};

// Bytes that never change: a part of a client's RAM_G, which may reach past either end and is zero there, or data that
// eved has made.
class MemoryRange {
public:
    MemoryRange(std::int32_t start, std::uint32_t size, std::vector<std::shared_ptr<const Page>> pages)
        : name_(std::uint64_t{static_cast<std::uint32_t>(start)} << 24U | size), start_(start), size_(size),
          pages_(std::move(pages))
    {
    }
    MemoryRange(std::uint64_t name, std::shared_ptr<const Bytes> made, std::uint32_t packed_size = 0)
        : name_(name | std::uint64_t{1} << 63U), size_(static_cast<std::uint32_t>(made->size())),
          packed_size_(packed_size), made_(std::move(made))
    {
    }

    // Ranges of one name have one size, and are versions of one thing: a place in a client's RAM_G, or a palette. A
    // piece of a picture is named by its content, so it has no other version.
    std::uint64_t name() const { return name_; }
    bool is_clients() const { return !made_; }
    std::int32_t start() const { return start_; }
    std::uint32_t size() const { return size_; }
    // A guess at what deflate makes of it, or 0.
    std::uint32_t packed_size() const { return packed_size_; }
    Bytes read(Span span) const;
    // The bytes of this one for which `other` has a byte `shift` further on, counting each from its start.
    Span overlap(const MemoryRange& other, std::int32_t shift) const;
    // Where that byte is missing or another. Spans less than `gap` apart become one.
    std::vector<Span> differences(const MemoryRange& other, std::uint32_t gap, std::int32_t shift = 0) const;
    bool operator==(const MemoryRange& other) const;

private:
    // From `offset` to the end of its page or of the range.
    ByteView run_at(std::uint32_t offset) const;

    std::uint64_t name_;
    std::int32_t start_ = 0;
    std::uint32_t size_;
    std::uint32_t packed_size_ = 0;
    std::vector<std::shared_ptr<const Page>> pages_; // null is all zero
    std::shared_ptr<const Bytes> made_;
};

// Callers keep reads and writes inside size().
class Memory {
public:
    explicit Memory(std::uint32_t size) : pages_(size / page_bytes), writable_(size / page_bytes) {}

    std::uint32_t size() const { return static_cast<std::uint32_t>(pages_.size()) * page_bytes; }
    void write(std::uint32_t address, ByteView data);
    Bytes read(std::uint32_t address, std::uint32_t count) const;
    // Call before copying this object, and before keeping a range: later writes then leave those alone.
    void seal();
    MemoryRange range(std::int32_t start, std::uint32_t count) const;

private:
    std::vector<std::shared_ptr<Page>> pages_;
    std::vector<bool> writable_;
};

} // namespace eve
