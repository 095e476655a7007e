#include "clients/libeved/media/drawing.hpp"

#include "clients/libeved/media/failure.hpp"

namespace eve::media {

Point corner_of(Size size, Point anchor, unsigned options)
{
    if ((options & ~(eved::opt::center | eved::opt::rightx)) != 0) {
        fail(EVED_ERROR_INVALID, "the options are {:#x}; only CENTERX, CENTERY, CENTER and RIGHTX apply", options);
    }
    constexpr int far = 1 << 29;
    Point corner{std::clamp(anchor.x, -far, far), std::clamp(anchor.y, -far, far)};
    if (options & eved::opt::rightx) {
        corner.x -= size.width;
    } else if (options & eved::opt::centerx) {
        corner.x -= size.width / 2;
    }
    if (options & eved::opt::centery) {
        corner.y -= size.height / 2;
    }
    return corner;
}

void begin_bitmaps(eved::Batch& batch)
{
    batch.save_context().bitmap_handle(drawing_handle).vertex_format(0).begin(eved::Primitive::bitmaps);
}

void end_bitmaps(eved::Batch& batch)
{
    batch.restore_context();
}

bool is_in_reach(Point corner)
{
    return Rect{-4096, -4096, 8192, 8192}.contains(corner);
}

void place_cell(eved::Batch& batch, Point corner, int cell)
{
    if (Rect{0, 0, 512, 512}.contains(corner)) {
        batch.vertex2ii(corner.x, corner.y, drawing_handle, cell);
    } else if (is_in_reach(corner)) {
        batch.cell(cell).vertex2f(corner.x, corner.y);
    }
}

} // namespace eve::media
