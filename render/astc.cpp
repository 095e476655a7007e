#include "render/astc.hpp"

#include "render/formats.hpp"

#include <astcenc.h>
#include <fmt/core.h>
#include <map>
#include <memory>
#include <stdexcept>

namespace eve::render {
namespace {

constexpr astcenc_swizzle unswizzled{ASTCENC_SWZ_R, ASTCENC_SWZ_G, ASTCENC_SWZ_B, ASTCENC_SWZ_A};

void check(astcenc_error status)
{
    if (status != ASTCENC_SUCCESS) {
        throw std::runtime_error(fmt::format("astcenc failed: {}", astcenc_get_error_string(status)));
    }
}

// Making a codec takes far longer than using it.
astcenc_context* codec_for(Format format, unsigned flags)
{
    static std::map<std::pair<Format, unsigned>, std::shared_ptr<astcenc_context>> codecs;
    auto& codec = codecs[{format, flags}];
    if (!codec) {
        const auto [width, height] = astc_block(format);
        astcenc_config config{};
        check(astcenc_config_init(ASTCENC_PRF_LDR, width, height, 1, ASTCENC_PRE_FASTEST, flags, &config));
        astcenc_context* made = nullptr;
        check(astcenc_context_alloc(&config, 1, &made));
        codec.reset(made, astcenc_context_free);
    }
    return codec.get();
}

// A tile runs top left, bottom left, bottom right, top right. An odd last row runs left to right.
std::size_t tiled_index(Point blocks, int x, int y)
{
    const int band = y & ~1;
    if (band + 1 == blocks.y) {
        return band * blocks.x + x;
    }
    return band * blocks.x + 2 * x + ((x ^ y) & 1);
}

template <typename Copy>
void for_each_block(Point blocks, const Copy& copy)
{
    for (int y = 0; y < blocks.y; ++y) {
        for (int x = 0; x < blocks.x; ++x) {
            copy(std::size_t{astc_block_bytes} * (y * blocks.x + x), astc_block_bytes * tiled_index(blocks, x, y));
        }
    }
}

astcenc_image image_of(Format format, Point blocks, void** pixels)
{
    const auto [width, height] = astc_block(format);
    return {static_cast<unsigned>(blocks.x * width), static_cast<unsigned>(blocks.y * height), 1, ASTCENC_TYPE_U8,
            pixels};
}

} // namespace

std::vector<Rgba> decode_astc(Format format, Point blocks, ByteView tiled)
{
    Bytes in_rows(std::size_t{astc_block_bytes} * blocks.x * blocks.y);
    for_each_block(blocks, [&](std::size_t plain, std::size_t stored) {
        if (stored + astc_block_bytes <= tiled.size()) {
            std::copy_n(&tiled[stored], astc_block_bytes, &in_rows[plain]);
        }
    });
    void* data = nullptr;
    astcenc_image image = image_of(format, blocks, &data);
    std::vector<Rgba> pixels(std::size_t{image.dim_x} * image.dim_y);
    data = pixels.data();
    if (!pixels.empty()) {
        astcenc_context* codec = codec_for(format, ASTCENC_FLG_DECOMPRESS_ONLY);
        check(astcenc_decompress_image(codec, in_rows.data(), in_rows.size(), &image, &unswizzled, 0));
        check(astcenc_decompress_reset(codec));
    }
    return pixels;
}

Bytes encode_astc(Format format, Point blocks, std::vector<Rgba> pixels)
{
    void* data = pixels.data();
    astcenc_image image = image_of(format, blocks, &data);
    Bytes in_rows(std::size_t{astc_block_bytes} * blocks.x * blocks.y);
    astcenc_context* codec = codec_for(format, ASTCENC_FLG_SELF_DECOMPRESS_ONLY);
    check(astcenc_compress_image(codec, &image, &unswizzled, in_rows.data(), in_rows.size(), 0));
    check(astcenc_compress_reset(codec));
    Bytes tiled(in_rows.size());
    for_each_block(blocks, [&](std::size_t plain, std::size_t stored) {
        std::copy_n(&in_rows[plain], astc_block_bytes, &tiled[stored]);
    });
    return tiled;
}

} // namespace eve::render
