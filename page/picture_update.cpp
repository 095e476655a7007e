#include "page/picture_update.hpp"

#include "common/c_handle.hpp"

#include <cstring>
#include <libdeflate.h>

namespace eve::page {
namespace {

constexpr int cell_width = 32;
constexpr int cell_height = 16;

struct Patch {
    std::uint16_t x;
    std::uint16_t y;
    std::uint16_t width;
    std::uint16_t height;
};

constexpr std::uint16_t narrow(auto value)
{
    return static_cast<std::uint16_t>(value);
}

bool differs(const render::Picture& before, const render::Picture& after, const Patch& cell)
{
    for (int y = cell.y; y < cell.y + cell.height; ++y) {
        if (std::memcmp(&before.at(cell.x, y), &after.at(cell.x, y), sizeof(render::Rgba) * cell.width) != 0) {
            return true;
        }
    }
    return false;
}

// Runs of changed cells.
std::vector<Patch> changes(const render::Picture* before, const render::Picture& after)
{
    const auto [width, height] = after.size;
    if (!before || before->size != after.size) {
        return {{0, 0, narrow(width), narrow(height)}};
    }
    std::vector<Patch> patches;
    for (int y = 0; y < height; y += cell_height) {
        for (int x = 0; x < width; x += cell_width) {
            const Patch cell{narrow(x), narrow(y), narrow(std::min(cell_width, width - x)),
                             narrow(std::min(cell_height, height - y))};
            if (!differs(*before, after, cell)) {
                continue;
            }
            if (!patches.empty() && patches.back().y == y && patches.back().x + patches.back().width == x) {
                patches.back().width = narrow(patches.back().width + cell.width);
            } else {
                patches.push_back(cell);
            }
        }
    }
    return patches;
}

// The chip's alpha channel is working space, not transparency, so it is left out.
Bytes differences_along_rows(const render::Picture& picture, const std::vector<Patch>& patches)
{
    std::size_t pixels = 0;
    for (const Patch& patch : patches) {
        pixels += std::size_t{patch.width} * patch.height;
    }
    Bytes bytes(3 * pixels);
    std::uint8_t* out = bytes.data();
    for (const Patch& patch : patches) {
        for (int y = patch.y; y < patch.y + patch.height; ++y) {
            render::Rgba left{};
            for (const render::Rgba pixel : std::span(&picture.at(patch.x, y), patch.width)) {
                *out++ = static_cast<std::uint8_t>(pixel[0] - left[0]);
                *out++ = static_cast<std::uint8_t>(pixel[1] - left[1]);
                *out++ = static_cast<std::uint8_t>(pixel[2] - left[2]);
                left = pixel;
            }
        }
    }
    return bytes;
}

} // namespace

Bytes picture_update(const render::Picture* before, const render::Picture& after, bool compresses)
{
    const std::vector<Patch> patches = changes(before, after);
    if (patches.empty()) {
        return {};
    }
    const Bytes rows = differences_along_rows(after, patches);
    const CHandle<libdeflate_compressor, libdeflate_free_compressor> deflater(
        libdeflate_alloc_compressor(compresses ? 1 : 0));
    if (!deflater) {
        throw std::bad_alloc();
    }
    const std::array head{narrow(after.size.x), narrow(after.size.y), narrow(patches.size())};
    Bytes message;
    append(message, contents_of(head));
    append(message, contents_of(patches));
    const std::size_t start = message.size();
    message.resize(start + libdeflate_zlib_compress_bound(deflater.get(), rows.size()));
    message.resize(start + libdeflate_zlib_compress(deflater.get(), rows.data(), rows.size(), &message[start],
                                                    message.size() - start));
    return message;
}

} // namespace eve::page
