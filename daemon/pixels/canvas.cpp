#include "daemon/pixels/canvas.hpp"

#include "protocol/wire/refusal.hpp"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>

namespace eve {
namespace {

using wire::PixelFormat;

Mapping map_checked(const wire::Pixels& layout, const Fd& memory, const Model& model)
{
    const auto [width, height, stride, format] = layout;
    if (format < PixelFormat::rgb565 || format > PixelFormat::argb8888) {
        refuse(wire::Error::unsupported, "pixel format {} is none of RGB565 (1), XRGB8888 (2) and ARGB8888 (3)",
               static_cast<unsigned>(format));
    }
    const auto most = static_cast<std::uint32_t>(model.max_screen_size() - 1);
    if (width == 0 || height == 0 || std::max(width, height) > most) {
        refuse(wire::Error::limit, "a pixel buffer cannot be {}x{}; on the {} sizes go from 1 to {}", width, height,
               model.name, most);
    }
    const std::uint32_t row_bytes = width * wire::bytes_per_pixel(format);
    if (stride < row_bytes || stride > wire::max_stride) {
        refuse("a stride of {} bytes does not suit rows of {}; it goes from that to {}", stride, row_bytes,
               wire::max_stride);
    }
    // Reading past the end of a shrunken file, or a huge page that the kernel cannot supply, would be SIGBUS.
    struct statfs system{};
    struct stat file{};
    const int seals = fcntl(memory.get(), F_GET_SEALS);
    if (seals < 0 || (seals & F_SEAL_SHRINK) == 0 || fstatfs(memory.get(), &system) != 0 ||
        system.f_type != TMPFS_MAGIC || fstat(memory.get(), &file) != 0) {
        refuse("the pixels must come in one memfd without huge pages, sealed with F_SEAL_SHRINK, and sent as "
               "SCM_RIGHTS with the request's first byte");
    }
    const std::size_t size = stride * (height - 1) + row_bytes;
    if (std::cmp_less(file.st_size, size)) {
        refuse("the memfd has {} bytes, and the pixels need {}; enlarge it before sealing", file.st_size, size);
    }
    Mapping mapping(memory, size, PROT_READ);
    if (!mapping) {
        refuse(wire::Error::failed, "cannot map the memfd: {}; open it for reading", error_text());
    }
    return mapping;
}

} // namespace

Canvas::Canvas(const wire::Pixels& layout, const Fd& memory, const Model& model)
    : layout_(layout), shared_(map_checked(layout, memory, model)),
      pictures_({static_cast<int>(layout.width), static_cast<int>(layout.height)}, layout.format),
      opaque_{pictures_.area()}
{
}

std::uint64_t Canvas::host_bytes() const
{
    const std::uint64_t snapshot_bytes = 2 * pictures_.pixel_bytes();
    const std::uint64_t tile_bytes = pictures_.has_alpha() ? 3 : 2;
    return shared_.bytes().size() + pictures_.area().area() * (snapshot_bytes + 2 * tile_bytes);
}

std::vector<Canvas::Columns> Canvas::damaged_columns(std::span<const wire::Damage> damage) const
{
    const auto [width, height] = pictures_.area().size();
    if (damage.empty() || !is_committed_) {
        return {layout_.height, {0, width}};
    }
    std::vector<Columns> rows(height, {width, 0});
    const auto clip = [](std::int64_t value, int most) {
        return static_cast<int>(std::clamp<std::int64_t>(value, 0, most));
    };
    for (const wire::Damage& rect : damage) {
        const Columns columns{clip(rect.x, width), clip(std::int64_t{rect.x} + rect.width, width)};
        const int bottom = columns.first < columns.end ? clip(std::int64_t{rect.y} + rect.height, height) : 0;
        for (int y = clip(rect.y, height); y < bottom; ++y) {
            rows[y] = {std::min(rows[y].first, columns.first), std::max(rows[y].end, columns.end)};
        }
    }
    return rows;
}

void Canvas::commit(std::span<const wire::Damage> damage)
{
    const std::size_t pixel_bytes = pictures_.pixel_bytes();
    for (int y = 0; const auto [first, end] : damaged_columns(damage)) {
        if (first < end) {
            pictures_.take_row(
                y, first,
                shared_.bytes().subspan(y * layout_.stride + first * pixel_bytes, (end - first) * pixel_bytes));
        }
        ++y;
    }
    is_committed_ = true;
    if (pictures_.has_alpha() && !pictures_.changed().empty()) {
        find_opaque();
    }
}

void Canvas::find_opaque()
{
    constexpr Size block{32, 16};
    constexpr std::size_t most_parts = 4;
    constexpr int least_area = 4096;
    const Rect whole = pictures_.area();
    opaque_blocks_.resize(round_up(whole.width, block.width) / block.width * round_up(whole.height, block.height) /
                          block.height);
    opaque_.clear();
    auto is_opaque_block = opaque_blocks_.begin();
    for (int y = 0; y < whole.height; y += block.height) {
        for (int x = 0; x < whole.width; x += block.width, ++is_opaque_block) {
            const Rect part = whole.intersection({x, y, block.width, block.height});
            if (!part.intersection(pictures_.changed()).empty()) {
                *is_opaque_block = is_opaque(pictures_.read(part));
            }
            if (*is_opaque_block && !opaque_.empty() && opaque_.back().y == y && opaque_.back().right() == x) {
                opaque_.back().width += part.width;
            } else if (*is_opaque_block) {
                opaque_.push_back(part);
            }
        }
    }
    opaque_ = joined(std::move(opaque_));
    std::erase_if(opaque_, [&](const Rect& part) { return part.area() < least_area && part != whole; });
    std::ranges::stable_sort(opaque_, std::greater{}, &Rect::area);
    opaque_.resize(std::min(opaque_.size(), most_parts));
}

} // namespace eve
