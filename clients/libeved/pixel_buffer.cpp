#include "clients/libeved/pixel_buffer.hpp"

#include <fcntl.h>

namespace eve::library {

PixelBuffer::PixelBuffer(int width, int height, eved_pixel_format format)
{
    if (std::min(width, height) < 1 || std::max(width, height) >= wire::max_coordinate) {
        throw Failure(EVED_ERROR_LIMIT, "a pixel buffer cannot be " + std::to_string(width) + "x" +
                                            std::to_string(height) + "; sizes go from 1 to " +
                                            std::to_string(wire::max_coordinate - 1));
    }
    const auto wire_format = static_cast<wire::PixelFormat>(format);
    // Cairo and Qt want rows to start on whole words.
    const std::uint32_t stride = round_up(width * wire::bytes_per_pixel(wire_format), 4);
    layout = {static_cast<std::uint32_t>(width), static_cast<std::uint32_t>(height), stride, wire_format};
    const std::size_t size = std::size_t{stride} * height;
    memory = Fd(memfd_create("eved-pixels", MFD_CLOEXEC | MFD_ALLOW_SEALING));
    if (memory && ftruncate(memory.get(), static_cast<off_t>(size)) == 0 &&
        fcntl(memory.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) == 0) {
        mapping = Mapping(memory, size, PROT_READ | PROT_WRITE);
    }
    if (!mapping) {
        throw Failure(EVED_ERROR_SYSTEM, "cannot make a pixel buffer: " + error_text());
    }
    view = {mapping.bytes().data(), width, height, static_cast<int>(stride), format};
}

} // namespace eve::library
