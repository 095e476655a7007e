// What a display list draws: its words run once, and turned into shapes that each carry their graphics state.
#pragma once

#include "protocol/eve/chips.hpp"
#include "protocol/eve/words.hpp"

#include <limits>
#include <span>
#include <string>
#include <vector>

namespace eve::render {

inline constexpr int subpixels = 16;

struct Point {
    int x = 0;
    int y = 0;

    bool operator==(const Point&) const = default;
};

// From `begin` up to, but without, `end`.
struct Range {
    int begin = 0;
    int end = 0;

    int size() const { return std::max(end - begin, 0); }
    bool contains(int value) const { return begin <= value && value < end; }
    Range within(Range other) const { return {std::max(begin, other.begin), std::min(end, other.end)}; }
};

using Rgba = std::array<std::uint8_t, 4>;
inline constexpr std::size_t alpha_channel = 3;

struct Context {
    Rgba color{255, 255, 255, 255};
    Rgba clear_color{};
    std::array<bool, 4> color_mask{true, true, true, true};
    std::uint8_t clear_stencil = 0;
    std::uint8_t stencil_mask = 255;
    std::uint8_t clear_tag = 0;
    std::uint8_t tag = 255;
    bool tag_mask = true;
    dl::AlphaFunc alpha_test{Test::always, 0};
    dl::StencilFunc stencil_test{Test::always, 0, 255};
    dl::StencilOp stencil_op{Stencil::keep, Stencil::keep};
    dl::BlendFunc blend{Blend::src_alpha, Blend::one_minus_src_alpha};
    int point_size = subpixels;
    int line_width = subpixels;
    Point scissor_origin;
    Point scissor_size{2048, 2048};
    static constexpr int transform_bits = 15;
    std::array<int, 6> transform{1 << transform_bits, 0, 0, 0, 1 << transform_bits, 0};
    std::uint32_t handle = 0;
    std::uint32_t cell = 0;
    std::uint32_t vertex_fraction_bits = 4;
    Point translation;
    std::uint32_t palette = 0;
};

struct Handle {
    std::uint32_t source = 0;
    Format layout_format = Format::argb1555;
    Format extended_format = Format::argb1555;
    std::uint32_t stride = 0;
    std::uint32_t rows = 0;
    Filter filter = Filter::nearest;
    Wrap wrap_x = Wrap::border;
    Wrap wrap_y = Wrap::border;
    std::uint32_t width = 0;
    std::uint32_t height = 0;
    std::array<Swizzle, 4> swizzle{Swizzle::red, Swizzle::green, Swizzle::blue, Swizzle::alpha};

    Format format() const { return layout_format == Format::glformat ? extended_format : layout_format; }
};

using Handles = std::array<Handle, 32>;

enum class Shape : std::uint8_t {
    clear,
    bitmap,
    point,
    line,
    rectangle,
    edge_right,
    edge_left,
    edge_above,
    edge_below
};

struct Draw {
    Shape shape;
    Point from; // in 1/16 pixel
    Point to;
    Range columns; // the pixels that it can touch
    Range rows;
    Context context;
    dl::Clear clear;
    Handle bitmap;
    std::uint32_t cell;
};

struct Scene {
    Point size;
    std::vector<Draw> draws;
    Handles handles;                   // as the list leaves them
    std::uint32_t words_run = 0;       // on every line
    std::vector<std::string> problems; // what the datasheets forbid
};

struct ListInput {
    std::span<const std::uint32_t, list_words> words;
    std::array<std::uint32_t, 2> macros;
    Handles handles;
    Point size;
};

Scene run_list(const Model& model, const ListInput& input);

} // namespace eve::render
