#pragma once

#include "daemon/client/frame.hpp"
#include "daemon/input/router.hpp"

namespace eve {

struct PlannedLayer {
    LayerId id = 0;
    std::shared_ptr<const Frame> frame;
    std::uint32_t serial = 0; // of the request that made it so

    bool operator==(const PlannedLayer&) const = default;
};

// The layers of a screen, topmost first.
using Plan = std::vector<PlannedLayer>;

// What the chip has only so much of. Layers ask from the top down, so the higher layer wins.
class Budget {
public:
    explicit Budget(const Model& model) : ram_bytes_(model.ram_bytes) {}

    // Takes all that the frame needs, or nothing.
    bool admit(const Frame& frame)
    {
        const bool palette_fits = frame.palette.empty() || palette_.empty() || frame.palette == palette_;
        if (frame.list_words > list_words_ || frame.ram_bytes > ram_bytes_ || !palette_fits) {
            return false;
        }
        list_words_ -= frame.list_words;
        ram_bytes_ -= frame.ram_bytes;
        if (palette_.empty()) {
            palette_ = frame.palette;
        }
        return true;
    }

    const Bytes& palette() const { return palette_; }

private:
    std::uint32_t list_words_ = layer_list_words;
    std::uint32_t ram_bytes_;
    Bytes palette_;
};

} // namespace eve
