#include "daemon/pixels/snapshots.hpp"

#include <cstring>

namespace eve {
namespace {

constexpr int cache_line_bytes = 64;

// The compiler makes SSE2 or NEON of it.
using Block = std::uint64_t __attribute__((vector_size(16)));

bool blocks_differ(const std::uint8_t* one, const std::uint8_t* other)
{
    Block a;
    Block b;
    std::memcpy(&a, one, sizeof a);
    std::memcpy(&b, other, sizeof b);
    a ^= b;
    return (a[0] | a[1]) != 0;
}

// From the first pixel that differs to the last, as a rectangle one row high.
Rect differing_pixels(const std::uint8_t* one, const std::uint8_t* other, int pixels, int pixel_bytes)
{
    constexpr int block = sizeof(Block);
    int first = 0;
    int end = pixels * pixel_bytes;
    while (first + block <= end && !blocks_differ(one + first, other + first)) {
        first += block;
    }
    while (first < end && one[first] == other[first]) {
        ++first;
    }
    if (first == end) {
        return {};
    }
    while (end - block > first && !blocks_differ(one + end - block, other + end - block)) {
        end -= block;
    }
    while (one[end - 1] == other[end - 1]) {
        --end;
    }
    return {first / pixel_bytes, 0, (end - 1) / pixel_bytes + 1 - first / pixel_bytes, 1};
}

// `hull`, grown by a row that differs. The columns that it has already need no look.
Rect with_row(Rect hull, const Rect& row, const std::uint8_t* one, const std::uint8_t* other, int pixel_bytes)
{
    const auto take_in = [&](int first, int end) {
        const int offset = (first - row.x) * pixel_bytes;
        if (first < end && std::memcmp(one + offset, other + offset, (end - first) * pixel_bytes) != 0) {
            hull =
                hull.hull(differing_pixels(one + offset, other + offset, end - first, pixel_bytes).moved(first, row.y));
        }
    };
    const Rect known = row.intersection({hull.x, row.y, hull.width, 1});
    if (known.empty()) {
        take_in(row.x, row.right());
    } else {
        hull = hull.hull(known);
        take_in(row.x, known.x);
        take_in(known.right(), row.right());
    }
    return hull;
}

} // namespace

Snapshots::Snapshots(Size size, wire::PixelFormat format)
    : size_(size), format_(format), pixel_bytes_(static_cast<int>(wire::bytes_per_pixel(format))),
      // NOLINTNEXTLINE(modernize-avoid-c-arrays)
      storage_(std::make_unique_for_overwrite<std::uint8_t[]>(2 * size.height * size.width * pixel_bytes_)),
      changed_(area())
{
    const int row_bytes = size.width * pixel_bytes_;
    for (int y = 0; y < size.height; ++y) {
        std::uint8_t* row = &storage_[y * row_bytes];
        rows_.push_back({row, row, row + size.height * row_bytes});
    }
}

void Snapshots::settle()
{
    has_before_ = true;
    for (int y = changed_.y; y < changed_.bottom(); ++y) {
        rows_[y].before = rows_[y].now;
    }
    changed_ = {};
}

// The client may be writing meanwhile, so only the copies are compared.
void Snapshots::take_row(int y, int first_column, ByteView pixels)
{
    Row& row = rows_[y];
    const std::size_t first = first_column * pixel_bytes_;
    if (has_before_ && std::memcmp(row.now + first, pixels.data(), pixels.size()) == 0) {
        return;
    }
    if (has_before_ && !row_changed(y)) {
        const std::size_t end = first + pixels.size();
        std::memcpy(row.spare, row.now, first);
        std::memcpy(row.spare + end, row.now + end, size_.width * pixel_bytes_ - end);
        std::swap(row.now, row.spare);
    }
    std::memcpy(row.now + first, pixels.data(), pixels.size());
    if (has_before_) {
        // A row that counts as changed lies within the hull, even if the client has just put it back.
        changed_ = with_row(changed_, {0, y, size_.width, 1}, row.now, row.before, pixel_bytes_);
        changed_ = changed_.y <= y && y < changed_.bottom() ? changed_ : changed_.hull({first_column, y, 1, 1});
    }
}

Rect Snapshots::difference(const Rect& part, Point by, const Rect& source) const
{
    const Rect known = part.intersection(source.moved(by.x, by.y));
    if (known.empty() || !has_before_) {
        return part;
    }
    Rect hull = known == part ? Rect() : hull_of(Region{part} - known);
    for (int y = known.y; y < known.bottom(); ++y) {
        // The processor does not foresee steps as long as a row.
        const int ahead = std::min(y + 4, known.bottom() - 1);
        for (int x = known.x; x < known.right(); x += cache_line_bytes / pixel_bytes_) {
            __builtin_prefetch(now(x, ahead));
            __builtin_prefetch(before(x - by.x, ahead - by.y));
        }
        const std::uint8_t* ours = now(known.x, y);
        const std::uint8_t* theirs = before(known.x - by.x, y - by.y);
        if (ours != theirs && !hull.contains(Rect{known.x, y, known.width, 1}) &&
            std::memcmp(ours, theirs, known.width * pixel_bytes_) != 0) {
            hull = with_row(hull, {known.x, y, known.width, 1}, ours, theirs, pixel_bytes_);
        }
    }
    return hull;
}

bool Snapshots::differs(const Rect& part) const
{
    const Rect suspect = part.intersection(changed_);
    for (int y = suspect.y; y < suspect.bottom() && !suspect.empty(); ++y) {
        if (!has_before_ || (row_changed(y) &&
                             std::memcmp(now(suspect.x, y), before(suspect.x, y), suspect.width * pixel_bytes_) != 0)) {
            return true;
        }
    }
    return false;
}

void Snapshots::convert(const std::uint8_t* bytes, std::span<Pixel> into) const
{
    if (pixel_bytes_ == sizeof(Color)) {
        for (std::size_t at = 0; at < into.size(); ++at) {
            into[at] = widened(static_cast<Color>(bytes[2 * at] | bytes[2 * at + 1] << 8U));
        }
        return;
    }
    const Pixel unused = has_alpha() ? 0 : opaque_black;
    for (Pixel& pixel : into) {
        std::memcpy(&pixel, bytes, sizeof pixel);
        pixel |= unused;
        bytes += sizeof pixel;
    }
}

Patch Snapshots::read(const Rect& part) const
{
    Patch patch{part.size(), std::vector<Pixel>(part.area())};
    const Rect inside = part.intersection(area());
    for (int y = 0; y < part.height; ++y) {
        const std::span<Pixel> row = std::span(patch.pixels).subspan(y * part.width, part.width);
        const std::span<Pixel> known = row.subspan(inside.x - part.x, inside.width);
        read_now({inside.x, std::clamp(part.y + y, 0, size_.height - 1)}, known);
        std::fill(row.data(), known.data(), known.front());
        std::fill(known.data() + known.size(), row.data() + row.size(), known.back());
    }
    return patch;
}

} // namespace eve
