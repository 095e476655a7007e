// Finds the quickest way from the picture that the chip holds to the next one.
#pragma once

#include "daemon/pixels/packer.hpp"
#include "daemon/pixels/raster.hpp"
#include "daemon/pixels/steps.hpp"

#include <optional>

namespace eve {

// A rectangle of a raster in RAM_G, with its rows one after another.
struct Patch {
    Rect area;
    std::uint32_t address;
};

// The bytes of a row that the chip has only from a JPEG.
struct Blur {
    int first = 0;
    int end = 0;
    Time since = no_deadline; // set when the update is over

    bool empty() const { return first == end; }
};

struct Update {
    std::shared_ptr<const Raster> before; // null if the chip has nothing
    std::shared_ptr<const Raster> after;
    std::uint32_t base = 0;     // where `before` is
    Rect changed;               // around all changes
    std::vector<Patch> patches; // where they go; none if over `before`
    bool sharpens = false;      // only replaces the blurs in `changed`
    bool lossy = false;
    std::optional<std::uint32_t> scratch; // jpeg_scratch_bytes() of free RAM_G
    std::vector<Blur> blurs;              // by row
    Speeds speeds;
};

std::uint32_t jpeg_scratch_bytes(const RasterShape& shape);

// Returns the blurs as the steps leave them.
std::vector<Blur> encode(const Update& update, Packer& packer, const std::function<void(Step)>& deliver);

} // namespace eve
