// What the screen shows of a picture, cell by cell, and what of that a new picture can use again.
#pragma once

#include "daemon/encoder/error.hpp"
#include "daemon/encoder/grid.hpp"

#include <deque>

namespace eve {

// Tiles for a cell, and how they stand to the wanted pixels.
struct Look {
    Tiles tiles;
    float error = 0;
    Quality quality = Quality::exact;
    float missing_bytes = 0; // that exact tiles would take more
    bool is_whole = false;   // they leave no part of the cell out
    bool is_old = false;     // they were made of an earlier picture, which only resembles this one
    bool is_owed = false;    // they stand in for what the client has yet to be shown
    bool is_settled = false; // they are the best that the grant allows
};

struct Cell {
    Rect area;
    Point anchor;
    bool is_seen = false;
    Look shown;
    std::uint64_t owed_since = 0; // the frame's number
    std::optional<Look> due;      // chosen, and waiting for its room or its time
};

// The best that a cell can make of the pieces on the screen.
struct Reuse {
    Look look;
    Rect wrong;                  // the part that a patch would have to mend
    float error_beside = 0;      // that
    bool is_changed = false;     // from what the cell shows
    bool has_new_pixels = false; // since the last frame
    bool is_filtered = false;    // it lies in a window that moves by parts of a pixel
};

class Mosaic {
public:
    struct Situation {
        Size cell_size;
        const Region& seen; // in the picture's coordinates
        std::span<const Motion> motions;
        bool may_recall_grid; // the picture has been still, so this may be a page that comes back
        bool may_be_near;     // pieces may stay though they are not exact
        int row_step;         // of the comparisons
    };

    Mosaic(const Rect& picture, Size cell_size);

    // Moves the cells along with the picture. They still show what they did; the result says what each could instead.
    std::vector<Reuse> follow(const Snapshots& pictures, const Cutter& cutter, const Situation& situation);
    // The screen has none of it any more.
    void clear();

    std::vector<Cell>& cells() { return cells_; }
    const std::vector<Cell>& cells() const { return cells_; }

private:
    void recall_grid(const Snapshots& pictures, const Cutter& cutter, Size cell_size);
    bool has_mostly_changed(const Snapshots& pictures) const;

    Rect picture_;
    Grid grid_;
    std::deque<Grid> earlier_grids_; // of the last few pictures that stood still
    std::vector<Cell> cells_;        // in the order of their tops
    int turn_ = 0;
};

} // namespace eve
