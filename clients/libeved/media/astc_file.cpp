#include "clients/libeved/media/astc_file.hpp"

#include "clients/libeved/media/failure.hpp"

namespace eve::media {
namespace {

constexpr std::uint32_t signature = 0x5ca1ab13;

struct Header {
    using Side = std::array<std::uint8_t, 3>;

    std::uint32_t signature;
    Side block; // width, height and depth
    Side width;
    Side height;
    Side depth;
};
static_assert(sizeof(Header) == 16);

} // namespace

bool is_astc_file(ByteView file)
{
    return load<std::uint32_t>(file) == signature;
}

AstcImage AstcImage::from_file(ByteView file)
{
    const auto header = load<Header>(file);
    const Size size{load<int>(header.width), load<int>(header.height)};
    if (file.size() < sizeof header || size.width == 0 || size.height == 0) {
        fail(EVED_ERROR_INVALID, "the ASTC header is damaged or cut short; make the file again");
    }
    const auto format = std::ranges::find(format_specs(), Size{header.block[0], header.block[1]}, &FormatSpec::block);
    if (format == format_specs().end() || !format->is_astc() || header.block[2] != 1 || load<int>(header.depth) != 1) {
        fail(EVED_ERROR_UNSUPPORTED,
             "the ASTC image has {}x{}x{} blocks and a depth of {}; make a flat one, with blocks of 4x4 to 12x12",
             header.block[0], header.block[1], header.block[2], load<int>(header.depth));
    }
    const Size blocks = format->blocks(size);
    const std::uint64_t needed = std::uint64_t{astc_block_bytes} * blocks.width * blocks.height;
    file = file.subspan(sizeof header);
    if (file.size() != needed) {
        fail(EVED_ERROR_INVALID,
             "the ASTC file is damaged or cut short: {}x{} takes {} bytes, and it has {}; make it again", size.width,
             size.height, needed, file.size());
    }
    return {&*format, size, {file.begin(), file.end()}};
}

Bytes AstcImage::file() const
{
    const auto side = [](int length) { return load<Header::Side>(bytes_of(length)); };
    const Header::Side block{static_cast<std::uint8_t>(format->block.width),
                             static_cast<std::uint8_t>(format->block.height), 1};
    Bytes bytes;
    append(bytes, bytes_of(Header{signature, block, side(size.width), side(size.height), side(1)}));
    append(bytes, blocks);
    return bytes;
}

// Tiles of 2x2 blocks run top left, bottom left, bottom right, top right. An odd last row runs from left to right.
Bytes AstcImage::in_tile_order() const
{
    const Size count = format->blocks(size);
    Bytes tiled;
    const auto take = [&](int x, int y) {
        if (y < count.height) {
            append(tiled, ByteView(blocks).subspan(astc_block_bytes * (y * count.width + x), astc_block_bytes));
        }
    };
    for (int top = 0; top < count.height; top += 2) {
        for (int x = 0; x < count.width; ++x) {
            take(x, top + x % 2);
            take(x, top + 1 - x % 2);
        }
    }
    return tiled;
}

} // namespace eve::media
