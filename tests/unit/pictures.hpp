// Seeded pictures for the encoder's tests, and what is done to them.
#pragma once

#include "daemon/pixels/snapshots.hpp"

#include <cmath>
#include <functional>
#include <random>

namespace eve::pictures {

inline Patch drawn(Size size, const std::function<Pixel(int x, int y)>& pixel_at)
{
    Patch patch{size};
    for (int y = 0; y < size.height; ++y) {
        for (int x = 0; x < size.width; ++x) {
            patch.pixels.push_back(pixel_at(x, y));
        }
    }
    return patch;
}

// Of so many colours, all of which 16 bits hold.
inline Patch noise(Size size, unsigned colors, unsigned seed = 1)
{
    return drawn(size, [colors, random = std::minstd_rand(seed)](int /*x*/, int /*y*/) mutable {
        return widened(static_cast<Color>(random() % colors * 40503));
    });
}

// A smooth scene with some edges, which has a value between the pixels too.
inline Pixel scene_at(double x, double y, unsigned seed)
{
    const double turn = seed;
    const auto channel = [&](double phase) {
        return static_cast<float>(128 + 60 * std::sin(x / 7 + 2 * std::sin(y / 23 + phase + turn)) +
                                  50 * std::sin(y / 5 + x / 31 + phase + 3 * std::sin(x / 41 + turn)));
    };
    return nearest_pixel(Channels{channel(0), channel(1), channel(2)});
}

// As seen after it has grown by `scale` about the corner, and moved.
inline Patch scene(Size size, unsigned seed, double by_x = 0, double by_y = 0, double scale = 1)
{
    return drawn(size, [=](int x, int y) { return scene_at((x - by_x) / scale, (y - by_y) / scale, seed); });
}

inline Patch tinted(Patch patch, float gain, float lift)
{
    for (Pixel& pixel : patch.pixels) {
        pixel = nearest_pixel(channels_of(pixel) * gain + lift);
    }
    return patch;
}

inline Patch part_of(const Patch& patch, const Rect& area)
{
    return drawn(area.size(), [&](int x, int y) { return patch.row(area.y + y)[area.x + x]; });
}

inline void commit(Snapshots& snapshots, const Patch& patch)
{
    for (int y = 0; y < patch.size.height; ++y) {
        snapshots.take_row(y, 0, contents_of(patch.row(y)));
    }
}

inline Snapshots snapshots_of(const Patch& patch, wire::PixelFormat format = wire::PixelFormat::xrgb8888)
{
    Snapshots snapshots(patch.size, format);
    commit(snapshots, patch);
    return snapshots;
}

// The largest difference in any channel.
inline int levels_between(Pixel one, Pixel other)
{
    const Channels difference = channels_of(one) - channels_of(other);
    return static_cast<int>(std::max({std::abs(difference[0]), std::abs(difference[1]), std::abs(difference[2])}));
}

} // namespace eve::pictures
