// Colours as clients give them, and as the chip holds them.
#pragma once

#include "common/geometry.hpp"

#include <array>
#include <bitset>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

namespace eve {

using Pixel = std::uint32_t; // 0xAARRGGBB
using Color = std::uint16_t; // RGB565
// Red, green and blue, from 0 to 255. The compiler makes SSE2 or NEON of it.
using Channels = float __attribute__((vector_size(16)));

inline constexpr Pixel opaque_black = 0xff000000;

// Plain pixels, in rows.
struct Patch {
    Size size;
    std::vector<Pixel> pixels;

    std::span<const Pixel> row(int y) const { return std::span(pixels).subspan(y * size.width, size.width); }
};

inline bool is_opaque(const Patch& patch)
{
    return std::reduce(patch.pixels.begin(), patch.pixels.end(), ~0U, std::bit_and{}) >= opaque_black;
}

// As the chip widens it.
constexpr Pixel widened(Color color)
{
    const std::uint32_t high = (color & 0xf800U) << 8U | (color & 0x7e0U) << 5U | (color & 0x1fU) << 3U;
    return opaque_black | high | (high >> 5U & 0x070007U) | (high >> 6U & 0x000300U);
}

inline Channels channels_of(Pixel pixel)
{
    using Integers = int __attribute__((vector_size(16)));
    const auto bits = static_cast<int>(pixel);
    return __builtin_convertvector((Integers{bits >> 16, bits >> 8, bits, 0} & 255), Channels);
}

inline unsigned nearest_level(float value, unsigned top)
{
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is not negative, and lround() is a slow call
    return static_cast<unsigned>(std::clamp(value, 0.0F, 255.0F) * static_cast<float>(top) / 255 + 0.5F);
}

inline Color nearest_color(Channels channels)
{
    return static_cast<Color>(nearest_level(channels[0], 31) << 11U | nearest_level(channels[1], 63) << 5U |
                              nearest_level(channels[2], 31));
}

inline Pixel nearest_pixel(Channels channels)
{
    return opaque_black | nearest_level(channels[0], 255) << 16U | nearest_level(channels[1], 255) << 8U |
           nearest_level(channels[2], 255);
}

inline float dot(Channels one, Channels other)
{
    const Channels products = one * other;
    return products[0] + products[1] + products[2] + products[3];
}

inline float squared_length(Channels channels)
{
    return dot(channels, channels);
}

// Up to 256 colours, each with a place that it keeps.
class ColorSet {
public:
    static constexpr int capacity = 256;
    using Places = std::bitset<capacity>;

    ColorSet() = default;

    int size() const { return size_; }
    Color at(int place) const { return colors_[place]; }
    // Those in free places too.
    std::span<const Color> all() const { return colors_; }
    bool contains(Color color) const { return slots_[slot_of(color)] != 0; }
    // A new colour gets the lowest free place. Empty if there is none.
    std::optional<std::uint8_t> place_of(Color color)
    {
        std::uint16_t& slot = slots_[slot_of(color)];
        if (slot == 0) {
            if (size_ == capacity) {
                return std::nullopt;
            }
            while (taken_[next_]) {
                ++next_;
            }
            put(color, next_);
        }
        return static_cast<std::uint8_t>(slot - 1);
    }
    void keep_only(const Places& places) { *this = {colors_, places}; }

private:
    static constexpr unsigned slot_bits = 10;

    ColorSet(const std::array<Color, capacity>& colors, const Places& places) : colors_(colors)
    {
        for (int place = 0; place < capacity; ++place) {
            if (places[place]) {
                put(colors[place], place);
            }
        }
    }

    void put(Color color, int place)
    {
        slots_[slot_of(color)] = static_cast<std::uint16_t>(place + 1);
        colors_[place] = color;
        taken_[place] = true;
        ++size_;
    }

    std::size_t slot_of(Color color) const
    {
        std::size_t at = color * 0x9e3779b1U >> (32 - slot_bits);
        while (slots_[at] != 0 && colors_[slots_[at] - 1] != color) {
            at = (at + 1) % slots_.size();
        }
        return at;
    }

    std::array<Color, capacity> colors_{};
    std::array<std::uint16_t, 1U << slot_bits> slots_{}; // a hash table of places plus one
    Places taken_;
    int size_ = 0;
    int next_ = 0; // no place before it is free
};

} // namespace eve
