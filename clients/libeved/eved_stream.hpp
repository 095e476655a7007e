// The bytes of a command stream. Include eved.hpp, and use eved::Batch.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <iterator>
#include <string_view>
#include <vector>

namespace eved {

// The bytes of an array, vector, string or span, or of a pointer and a size. Does not own them.
class Bytes {
public:
    Bytes(const void* data, std::size_t size) : data_(static_cast<const std::uint8_t*>(data)), size_(size) {}
    template <typename Range>
    Bytes(const Range& range) : Bytes(std::data(range), std::size(range) * sizeof(*std::data(range)))
    {
    }

    const std::uint8_t* data() const { return data_; }
    std::size_t size() const { return size_; }

private:
    const std::uint8_t* data_;
    std::size_t size_;
};

namespace detail {

class Stream {
public:
    // The chip's generation decides how the scissor is encoded.
    explicit Stream(int generation) : generation_(generation) {}

    const std::uint8_t* data() const { return bytes_.data(); }
    std::size_t size() const { return bytes_.size(); }
    // Commands that were built elsewhere.
    void append(Bytes commands) { put_bytes(commands); }

protected:
    bool ft80x() const { return generation_ == 1; }

    void put16(std::uint16_t value)
    {
        bytes_.push_back(static_cast<std::uint8_t>(value));
        bytes_.push_back(static_cast<std::uint8_t>(value >> 8U));
    }

    void put32(std::uint32_t value)
    {
        put16(static_cast<std::uint16_t>(value));
        put16(static_cast<std::uint16_t>(value >> 16U));
    }

    void put_bytes(Bytes bytes)
    {
        bytes_.insert(bytes_.end(), bytes.data(), bytes.data() + bytes.size());
        bytes_.resize((bytes_.size() + 3) / 4 * 4);
    }

    // Text ends at a NUL, so that nothing after one can be taken for commands.
    void put_text(std::string_view text, std::initializer_list<std::int64_t> values = {})
    {
        text = text.substr(0, text.find('\0'));
        put_bytes(text);
        if (text.size() % 4 == 0) {
            put32(0);
        }
        for (const std::int64_t value : values) {
            put32(static_cast<std::uint32_t>(value));
        }
    }

private:
    int generation_;
    std::vector<std::uint8_t> bytes_;
};

} // namespace detail
} // namespace eved
