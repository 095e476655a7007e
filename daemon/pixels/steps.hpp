// Work for the chip, cut into steps of a few milliseconds so that other layers get their turns between them.
#pragma once

#include "daemon/pixels/speeds.hpp"

#include <deque>

namespace eve {

// Whole commands, or bytes for RAM_G.
struct Step {
    struct Write {
        std::uint32_t address;
        Bytes bytes;
    };

    std::vector<std::uint32_t> commands;
    std::deque<Write> writes;
};

class StepWriter {
public:
    StepWriter(const Speeds& speeds, std::function<void(Step)> deliver) : speeds_(speeds), deliver_(std::move(deliver))
    {
    }

    // The two places may overlap.
    void copy(std::uint32_t to, std::uint32_t from, std::uint32_t size);
    void copy_rows(std::uint32_t to, int to_stride, std::uint32_t from, int from_stride, Size size);
    void fill(std::uint32_t to, std::uint16_t pixel, std::uint32_t size);
    void write(std::uint32_t to, ByteView bytes);
    void inflate(std::uint32_t to, ByteView stream, std::size_t size);
    void decode(std::uint32_t to, ByteView jpeg, std::size_t size);
    void flush();

    // What those take, on the bus and on the chip together, in seconds. `size` is the bytes that land in RAM_G.
    double copy_time(std::size_t size) const;
    double fill_time(std::uint16_t pixel, std::size_t size) const;
    double write_time(std::size_t size) const;
    double inflate_time(std::size_t stream_bytes, std::size_t size) const;
    double decode_time(std::size_t jpeg_bytes, std::size_t size) const;
    // Two writes that are closer than this are quicker as one.
    std::uint32_t write_gap() const;

private:
    double command_time(std::size_t bytes) const;
    void add(std::initializer_list<std::uint32_t> words, ByteView payload, double time);

    Speeds speeds_;
    std::function<void(Step)> deliver_;
    Step step_;
    double time_ = 0;
};

} // namespace eve
