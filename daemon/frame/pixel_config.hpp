#pragma once

namespace eve {

// What a picture gives up first when RAM_G cannot hold it exactly.
enum class Reduction { colors, size };

struct PixelConfig {
    bool lossy = true;
    Reduction reduce = Reduction::colors;

    bool operator==(const PixelConfig&) const = default;
};

} // namespace eve
