// eved's copies of what a client has committed, and of the picture that was last encoded.
#pragma once

#include "common/region.hpp"
#include "daemon/tiles/color.hpp"
#include "protocol/wire/wire.hpp"

#include <cstring>
#include <memory>

namespace eve {

class Snapshots {
public:
    Snapshots(Size size, wire::PixelFormat format);

    // The first commit gives all rows whole.
    void take_row(int y, int first_column, ByteView pixels);
    // The picture as it is now becomes the one before.
    void settle();
    bool has_before() const { return has_before_; }

    Rect area() const { return {0, 0, size_.width, size_.height}; }
    int pixel_bytes() const { return pixel_bytes_; }
    bool has_alpha() const { return format_ == wire::PixelFormat::argb8888; }
    // Around all that differs from the picture before.
    const Rect& changed() const { return changed_; }
    bool row_changed(int y) const { return rows_[y].now != rows_[y].before; }
    const std::uint8_t* now(int x, int y) const { return rows_[y].now + x * pixel_bytes_; }
    const std::uint8_t* before(int x, int y) const { return rows_[y].before + x * pixel_bytes_; }
    Pixel pixel_now(Point at) const { return pixel_at(now(at.x, at.y)); }
    Pixel pixel_before(Point at) const { return pixel_at(before(at.x, at.y)); }

    // Around the pixels of `part` that are not those of before, moved by `by`. What would come from outside `source`
    // counts as different.
    Rect difference(const Rect& part, Point by, const Rect& source) const;
    // Whether any pixel of `part` is not as it was.
    bool differs(const Rect& part) const;
    // Beyond the picture's edges, the outermost pixels repeat.
    Patch read(const Rect& part) const;
    // These lie within the picture.
    void read_now(Point start, std::span<Pixel> into) const { convert(now(start.x, start.y), into); }
    void read_before(Point start, std::span<Pixel> into) const { convert(before(start.x, start.y), into); }

private:
    // Each row has two places, which take turns.
    struct Row {
        std::uint8_t* now;
        std::uint8_t* before; // the same, unless the row has changed
        std::uint8_t* spare;
    };

    Pixel pixel_at(const std::uint8_t* bytes) const
    {
        Pixel pixel = 0;
        if (pixel_bytes_ == sizeof(Color)) {
            return widened(static_cast<Color>(bytes[0] | bytes[1] << 8U));
        }
        std::memcpy(&pixel, bytes, sizeof pixel);
        return has_alpha() ? pixel : pixel | opaque_black;
    }
    void convert(const std::uint8_t* bytes, std::span<Pixel> into) const;

    Size size_;
    wire::PixelFormat format_;
    int pixel_bytes_;
    // Not zeroed, so the second place of a row that never changes takes no memory.
    std::unique_ptr<std::uint8_t[]> storage_; // NOLINT(modernize-avoid-c-arrays)
    std::vector<Row> rows_;
    Rect changed_;
    bool has_before_ = false;
};

} // namespace eve
