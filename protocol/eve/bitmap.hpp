// Bitmap handles and the geometry of pixel formats.
#pragma once

#include "protocol/eve/chips.hpp"
#include "protocol/eve/words.hpp"

#include <vector>

namespace eve {

inline constexpr std::uint32_t handle_count = 32;
inline constexpr std::uint32_t widgets_handle = 15; // the coprocessor's scratch handle, after a reset

// A handle's settings, as the words that set them.
struct Handle {
    std::uint32_t source = dl::BitmapSource{}.word();
    std::uint32_t layout = dl::BitmapLayout{}.word();
    std::uint32_t layout_h = dl::BitmapLayoutH{}.word();
    std::uint32_t size = dl::BitmapSize{}.word();
    std::uint32_t size_h = dl::BitmapSizeH{}.word();
    std::uint32_t ext_format = dl::BitmapExtFormat{}.word();
    std::uint32_t swizzle = dl::BitmapSwizzle{Swizzle::red, Swizzle::green, Swizzle::blue, Swizzle::alpha}.word();

    bool operator==(const Handle&) const = default;
    // False if the word is not a handle's setting.
    bool set(std::uint32_t word);
    bool has_layout() const { return layout != Handle{}.layout || layout_h != Handle{}.layout_h; }
    bool has_ext_format() const { return dl::BitmapLayout::from(layout).format == Format::glformat; }
    Format format() const;
};

using Handles = std::array<Handle, handle_count>;

// Cell n starts n * cell_bytes after the source, and drawing it may read reach_bytes from there.
struct Extent {
    std::uint32_t cell_bytes;
    std::uint32_t reach_bytes;

    bool operator==(const Extent&) const = default;
};

// Refuses settings that this chip cannot draw.
Extent extent_of(const Handle& handle, const Model& model);

struct Bitmap {
    std::uint32_t source;
    Format format;
    std::uint32_t stride;
    std::uint32_t rows; // of blocks, for ASTC
    std::uint32_t width;
    std::uint32_t height;

    // With no padding between rows.
    static Bitmap packed(std::uint32_t source, Format format, std::uint32_t width, std::uint32_t height);
    static Bitmap of_font(const FontMetrics& metrics, std::uint32_t first_character, const Model& model);
    // The words that set the current handle to this bitmap.
    std::vector<std::uint32_t> words(const Model& model) const;
};

std::vector<std::uint32_t> rom_font_words(const FontMetrics& metrics, const Model& model);
Handle rom_font_handle(const FontMetrics& metrics, const Model& model);

} // namespace eve
