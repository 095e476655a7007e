// Where a picture is cut into cells. In a window that scrolls or zooms, the lines move with the content, so a cell's
// pixels stay together.
#pragma once

#include "daemon/pixels/motion.hpp"

namespace eve {

// The lines along one axis, each at the nearest pixel's edge.
struct Lines {
    double origin = 0;
    double pitch = 1;

    bool operator==(const Lines&) const = default;
    int at(int index) const;
    // Of the last line at or before the position.
    int index_before(int position) const;
};

// Takes a window's tiles along with its content. Edges that lay on its lines still do, and no gap opens between tiles.
struct Warp {
    Motion motion; // its area is the window
    std::array<Lines, 2> from;
    std::array<Lines, 2> to;

    Rect forward(const Rect& area) const;
    Tile forward(Tile tile) const;
    // What comes to lie in the area, and a little more.
    Rect source_of(const Rect& area) const;
};

class Grid {
public:
    struct Place {
        Rect area;
        Point anchor; // of its window's lines
    };

    Grid(const Rect& picture, Size cell);

    bool operator==(const Grid&) const = default;
    Warp follow(const Motion& motion);
    // Lines are doubled or halved to come near that, so that cells stay within each other.
    void keep_cells_near(Size cell);
    // They fill the picture, in the order of their tops.
    std::vector<Place> places() const;

private:
    struct Window {
        Rect area;
        std::array<Lines, 2> lines;

        bool operator==(const Window&) const = default;
    };

    std::vector<Window> windows_; // the whole picture, and then each over those before
};

} // namespace eve
