#include "daemon/encoder/viewport.hpp"

#include "daemon/tiles/tile_list.hpp"

namespace eve {

Viewport::Viewport(const ChipInfo& chip, const Placement& placement, const Rect& picture, bool is_opaque,
                   Cutter& cutter)
    : chip_(chip), placement_(placement), is_opaque_(is_opaque), cutter_(cutter)
{
    const Rect& layer = placement.rect;
    clip_ = layer.intersection({0, 0, chip.screen.width, chip.screen.height})
                .moved(-layer.x, -layer.y)
                .intersection(picture);
}

Region Viewport::in_picture(const Region& region) const
{
    Region moved;
    for (const Rect& part : region) {
        moved.push_back(part.moved(-placement_.rect.x, -placement_.rect.y));
    }
    return moved & region_of(clip_);
}

void Viewport::add_on_screen(const Tiles& tiles, Point anchor, Tiles& all) const
{
    const Point corner{placement_.rect.x, placement_.rect.y};
    for (const Tile& tile : tiles) {
        if (const Rect part = tile.area.intersection(clip_); !part.empty()) {
            all.push_back(tile.clipped(part).moved(corner));
            all.back().anchor = {anchor.x + corner.x, anchor.y + corner.y};
        }
    }
}

Frame Viewport::frame_of(Tiles tiles) const
{
    const Rect solid = is_opaque_ ? clip_.moved(placement_.rect.x, placement_.rect.y) : Rect();
    Frame frame = eve::frame_of(without_tints(std::move(tiles), cutter_.dot()), solid, chip_);
    frame.placement = placement_;
    return frame;
}

Frame Viewport::frame_for(const std::vector<Cell>& cells, std::span<const Look* const> looks) const
{
    Tiles tiles;
    tiles.reserve(2 * cells.size());
    for (std::size_t index = 0; index < cells.size(); ++index) {
        const Look* look = looks.empty() ? nullptr : looks[index];
        add_on_screen((look ? *look : cells[index].shown).tiles, cells[index].anchor, tiles);
    }
    return frame_of(std::move(tiles));
}

Frame Viewport::sketch(const Snapshots& pictures, std::uint32_t words) const
{
    // A translucent box takes the most: its colour, alpha, size and place, and the settings of a bitmap.
    constexpr int words_for_box = 5;
    constexpr int words_for_all = least_picture_words - words_for_box;
    constexpr int most_boxes_across = 6;
    int side = most_boxes_across;
    while (side > 1 && std::cmp_greater(words_for_all + words_for_box * side * side, words)) {
        --side;
    }
    Tiles tiles;
    for (int box = 0; box < side * side; ++box) {
        const auto edge = [&](int start, int length, int index) { return start + length * index / side; };
        const Point first{edge(clip_.x, clip_.width, box % side), edge(clip_.y, clip_.height, box / side)};
        const Rect area{first.x, first.y, edge(clip_.x, clip_.width, box % side + 1) - first.x,
                        edge(clip_.y, clip_.height, box / side + 1) - first.y};
        if (!area.empty()) {
            add_on_screen(cutter_.cut(pictures, {area, Form::flat}), {}, tiles);
        }
    }
    return frame_of(std::move(tiles));
}

} // namespace eve
