// Reads a bitmap's pixels out of the chip's memory, through its transform and filter.
#pragma once

#include "common/bytes.hpp"
#include "render/line_buffer.hpp"

#include <functional>
#include <map>

namespace eve::render {

// Up to `size` bytes at a BITMAP_SOURCE address plus an offset in bytes; fewer where memory ends.
using ReadTexture = std::function<ByteView(std::uint32_t source, std::uint32_t offset, std::uint32_t size)>;

// Holds on to what it has decoded, so it must not outlive a change to the memory.
class Sampler {
public:
    Sampler(const Model& model, ReadTexture read) : model_(model), read_(std::move(read)) {}

    void sample(const Scene& scene, const Draw& draw, int y, ColorPlanes& out);

private:
    void sample_astc(const Draw& draw, int y, ByteView cell, ColorPlanes& out);
    void sample_paletted(const Draw& draw, int y, ByteView cell, ColorPlanes& out) const;
    void sample_text(const Scene& scene, const Draw& draw, int y, ByteView cell, ColorPlanes& out) const;

    const Model& model_;
    ReadTexture read_;
    std::map<std::tuple<const void*, Format, std::uint32_t, std::uint32_t>, std::vector<Rgba>> astc_cells_;
};

} // namespace eve::render
