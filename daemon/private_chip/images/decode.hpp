// zlib, JPEG and PNG payloads. They have no length and a truncated one makes the chip swallow what follows, so they
// end here. Each function refuses output of more than `room` bytes.
#pragma once

#include "daemon/accounts/memory_budget.hpp"
#include "daemon/frame/frame.hpp"
#include "protocol/eve/chips.hpp"
#include "protocol/eve/constants.hpp"
#include "protocol/wire/refusal.hpp"

namespace eve {

Bytes inflate_payload(ByteView input, std::size_t room);

// As the chip lays it out in RAM_G.
struct Image {
    Format format{};
    std::uint32_t width = 0;
    std::uint32_t height = 0;
    Bytes palette; // goes before the pixels
    Bytes pixels;
    std::shared_ptr<const PackedImage> jpeg; // the same pixels, if that is much shorter
    std::uint64_t extra_work = 0;            // that its size does not account for
    Charge decoding;

    // Sets the geometry and makes room for the pixels, or refuses.
    void allocate(Format pixel_format, std::uint32_t columns, std::uint32_t rows, std::size_t room);
};

bool starts_png(ByteView input);
// `grey` is for a JPEG.
Image decode_image(ByteView input, bool grey, const Model& model, std::size_t room);
Image decode_jpeg(ByteView input, bool grey, const Model& model, std::size_t room);
// Without `may_use_palette`, an indexed PNG becomes RGB565 or ARGB4.
Image decode_png(ByteView input, bool may_use_palette, std::size_t room);

constexpr std::uint16_t rgb565(unsigned r, unsigned g, unsigned b)
{
    return static_cast<std::uint16_t>((r >> 3U) << 11U | (g >> 2U) << 5U | b >> 3U);
}

constexpr std::uint16_t argb4(unsigned r, unsigned g, unsigned b, unsigned a)
{
    return static_cast<std::uint16_t>((a >> 4U) << 12U | (r >> 4U) << 8U | (g >> 4U) << 4U | b >> 4U);
}

} // namespace eve
