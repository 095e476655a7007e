// Draws opaque tiles on the host as the chip does, so that the encoder knows what the screen shows.
#pragma once

#include "daemon/tiles/tile.hpp"

namespace eve {

class Painter {
public:
    Painter(const Tiles& tiles, const PieceRef& dot);

    // From `start` to the right. What no tile covers is left as it is.
    void paint_row(Point start, std::span<Pixel> row);

private:
    void sample(const Tile& tile, const Sampling& sampling, Point start, std::span<Pixel> out);

    Tiles tiles_; // in the order of drawing
    std::vector<Sampling> samplings_;
    std::vector<Pixel> upper_;
    std::vector<Pixel> lower_;
    std::vector<Pixel> sampled_;
};

} // namespace eve
