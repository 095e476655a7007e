// How long things take on the bus and on the chip at hand. Nobody has published the chip's rates, so eved measures
// them.
#pragma once

#include <cstddef>

namespace eve {

// In seconds. What is not measured is taken to be as on the slowest chip that eved is tuned for.
struct Speeds {
    double bus_byte = 0;
    double command = 1e-6; // besides its bytes
    double copied_byte = 1 / 20e6;
    double unaligned_byte = 1 / 5e6; // of a copy whose addresses or length are not multiples of 4
    double stream = 2e-3;            // before CMD_INFLATE gives its first byte
    double inflated_byte = 1 / 2e6;  // that CMD_INFLATE writes
    double deflated_byte = 0;        // that it reads
    double jpeg_pixel = 1 / 2e6;
    double summed_byte = 1 / 20e6; // by CMD_MEMCRC; 0 where the host has to read the bytes instead
    // False if the chip cannot, or has not done it right.
    bool inflates = true;
    bool decodes_jpeg = true;

    bool operator==(const Speeds&) const = default;

    // On the bus and on the chip together. `size` is the bytes that land in RAM_G.
    double write_time(std::size_t size) const { return command + static_cast<double>(12 + size) * bus_byte; }
    double copy_time(std::size_t size, bool is_aligned) const
    {
        return write_time(4) + static_cast<double>(size) * (is_aligned ? copied_byte : unaligned_byte);
    }
    double inflate_time(std::size_t stream_bytes, std::size_t size) const
    {
        return write_time(stream_bytes) + stream + static_cast<double>(stream_bytes) * deflated_byte +
               static_cast<double>(size) * inflated_byte;
    }
    double decode_time(std::size_t jpeg_bytes, std::size_t pixels) const
    {
        return write_time(jpeg_bytes) + static_cast<double>(pixels) * jpeg_pixel;
    }
};

} // namespace eve
