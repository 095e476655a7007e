#include "render/scene.hpp"

#include <fmt/core.h>
#include <set>

namespace eve::render {
namespace {

constexpr std::size_t stack_depth = 4;
// Far more than any scan line has clocks for.
constexpr std::uint32_t endless = 16 * list_words;

std::uint8_t low_byte(std::uint32_t word)
{
    return static_cast<std::uint8_t>(word);
}

void set_rgb(Rgba& color, std::uint32_t word)
{
    color = {low_byte(word >> 16U), low_byte(word >> 8U), low_byte(word), color[alpha_channel]};
}

void set_bits(std::uint32_t& field, unsigned shift, unsigned count, std::uint32_t value)
{
    field = (field & ~(((1U << count) - 1) << shift)) | value << shift;
}

// The pixels whose centres lie within `margin` of a..b, all in 1/16 pixel.
Range pixels_around(int a, int b, int margin)
{
    return {(std::min(a, b) - margin + subpixels - 1) >> 4, ((std::max(a, b) + margin) >> 4) + 1};
}

Range pixels_from(int start, int count)
{
    const int first = (start + subpixels - 1) >> 4;
    return {first, first + count};
}

class Interpreter {
public:
    Interpreter(const Model& model, const ListInput& input) : model_(model), input_(input)
    {
        scene_.size = input.size;
        scene_.handles = input.handles;
    }

    Scene run()
    {
        while (next_ < list_words) {
            if (++scene_.words_run > endless) {
                complain("the list loops without reaching DISPLAY");
                break;
            }
            at_ = next_++;
            const std::uint32_t word = input_.words[at_];
            execute(op_of(word) == Op::macro ? input_.macros[dl::Macro::from(word).m] : word);
        }
        return std::move(scene_);
    }

private:
    void complain(std::string_view what)
    {
        if (scene_.problems.size() < 4) {
            scene_.problems.push_back(fmt::format("display list word {}: {}", at_, what));
        }
    }

    void execute(std::uint32_t word)
    {
        const WordSpec* spec = find_word(op_of(word));
        if (!spec || !spec->generations.contains(model_.generation)) {
            complain(fmt::format("{:#010x} is no word of the {}", word, model_.name));
        } else if (!draw(word) && !set_pixel_state(word) && !set_geometry(word) && !set_handle(word)) {
            control_flow(word);
        }
    }

    void control_flow(std::uint32_t word)
    {
        switch (op_of(word)) {
        case Op::display:
            next_ = list_words;
            break;
        case Op::call:
            push(calls_, next_, "a fifth nested CALL; the stack has four levels");
            next_ = dl::Call::from(word).dest;
            break;
        case Op::jump:
            next_ = dl::Jump::from(word).dest;
            // Nothing in a list is conditional, so to be here again is to be here for ever.
            scene_.words_run = jumps_.emplace(at_, calls_).second ? scene_.words_run : endless;
            break;
        case Op::return_:
            if (calls_.empty()) {
                complain("RETURN without CALL");
            }
            next_ = pop(calls_, list_words);
            break;
        case Op::save_context:
            push(saved_, context_, "a fifth SAVE_CONTEXT; the stack has four levels, and a widget takes one");
            break;
        case Op::restore_context:
            context_ = pop(saved_, Context{});
            break;
        default:
            break;
        }
    }

    template <typename T>
    void push(std::vector<T>& stack, const T& value, std::string_view overflow)
    {
        if (stack.size() == stack_depth) {
            complain(overflow);
            stack.erase(stack.begin());
        }
        stack.push_back(value);
    }

    template <typename T>
    static T pop(std::vector<T>& stack, T when_empty)
    {
        if (stack.empty()) {
            return when_empty;
        }
        const T top = stack.back();
        stack.pop_back();
        return top;
    }

    bool set_pixel_state(std::uint32_t word)
    {
        switch (op_of(word)) {
        case Op::color_rgb:
            set_rgb(context_.color, word);
            return true;
        case Op::color_a:
            context_.color[alpha_channel] = low_byte(word);
            return true;
        case Op::clear_color_rgb:
            set_rgb(context_.clear_color, word);
            return true;
        case Op::clear_color_a:
            context_.clear_color[alpha_channel] = low_byte(word);
            return true;
        case Op::color_mask: {
            const auto mask = dl::ColorMask::from(word);
            context_.color_mask = {mask.r != 0, mask.g != 0, mask.b != 0, mask.a != 0};
            return true;
        }
        case Op::clear_stencil:
            context_.clear_stencil = low_byte(word);
            return true;
        case Op::stencil_mask:
            context_.stencil_mask = low_byte(word);
            return true;
        case Op::clear_tag:
            context_.clear_tag = low_byte(word);
            return true;
        case Op::tag:
            context_.tag = low_byte(word);
            return true;
        case Op::tag_mask:
            context_.tag_mask = dl::TagMask::from(word).enable != 0;
            return true;
        case Op::alpha_func:
            context_.alpha_test = dl::AlphaFunc::from(word);
            return true;
        case Op::stencil_func:
            context_.stencil_test = dl::StencilFunc::from(word);
            return true;
        case Op::stencil_op:
            context_.stencil_op = dl::StencilOp::from(word);
            return true;
        case Op::blend_func:
            context_.blend = dl::BlendFunc::from(word);
            return true;
        default:
            return false;
        }
    }

    bool set_geometry(std::uint32_t word)
    {
        const auto pair = [word](unsigned width) {
            return Point{static_cast<int>(bits(word, width, width)), static_cast<int>(bits(word, 0, width))};
        };
        const auto coefficient = [word]() -> std::size_t {
            return static_cast<std::size_t>(op_of(word)) - static_cast<std::size_t>(Op::bitmap_transform_a);
        };
        constexpr int from_8_8 = 1 << (Context::transform_bits - 8);
        switch (op_of(word)) {
        case Op::point_size:
            context_.point_size = static_cast<int>(dl::PointSize::from(word).radius);
            return true;
        case Op::line_width:
            context_.line_width = static_cast<int>(dl::LineWidth::from(word).half_width);
            return true;
        case Op::scissor_xy:
            context_.scissor_origin = pair(model_.ft80x() ? 9 : 11);
            return true;
        case Op::scissor_size:
            context_.scissor_size = pair(model_.ft80x() ? 10 : 12);
            return true;
        case Op::vertex_format:
            context_.vertex_fraction_bits = dl::VertexFormat::from(word).frac;
            return true;
        case Op::vertex_translate_x:
            context_.translation.x = dl::VertexTranslateX::from(word).x;
            return true;
        case Op::vertex_translate_y:
            context_.translation.y = dl::VertexTranslateY::from(word).y;
            return true;
        case Op::bitmap_transform_a:
        case Op::bitmap_transform_b:
        case Op::bitmap_transform_d:
        case Op::bitmap_transform_e: {
            const auto [value, precise] = dl::BitmapTransformA::from(word);
            const bool is_1_15 = precise != 0 && model_.generation >= Generation::eve3;
            context_.transform[coefficient()] = is_1_15 ? value : value * from_8_8;
            return true;
        }
        case Op::bitmap_transform_c:
        case Op::bitmap_transform_f:
            context_.transform[coefficient()] = dl::BitmapTransformC::from(word).v * from_8_8;
            return true;
        default:
            return false;
        }
    }

    bool set_handle(std::uint32_t word)
    {
        Handle& handle = scene_.handles[context_.handle];
        switch (op_of(word)) {
        case Op::bitmap_handle:
            context_.handle = dl::BitmapHandle::from(word).handle;
            return true;
        case Op::cell:
            context_.cell = dl::Cell::from(word).cell;
            return true;
        case Op::palette_source:
            context_.palette = dl::PaletteSource::from(word).addr;
            return true;
        case Op::bitmap_source: {
            constexpr std::array<unsigned, 4> address_bits{20, 22, 24, 24};
            handle.source = bits(word, 0, address_bits[static_cast<std::size_t>(model_.generation) - 1]);
            return true;
        }
        case Op::bitmap_layout: {
            const auto layout = dl::BitmapLayout::from(word);
            handle.layout_format = layout.format;
            set_bits(handle.stride, 0, 10, layout.stride);
            set_bits(handle.rows, 0, 9, layout.height);
            return true;
        }
        case Op::bitmap_layout_h:
            set_bits(handle.stride, 10, 3, bits(word, 2, model_.generation == Generation::eve4 ? 3 : 2));
            set_bits(handle.rows, 9, 2, dl::BitmapLayoutH::from(word).height_hi);
            return true;
        case Op::bitmap_size: {
            const auto size = dl::BitmapSize::from(word);
            handle.filter = size.filter;
            handle.wrap_x = size.wrapx;
            handle.wrap_y = size.wrapy;
            set_bits(handle.width, 0, 9, size.width);
            set_bits(handle.height, 0, 9, size.height);
            return true;
        }
        case Op::bitmap_size_h:
            set_bits(handle.width, 9, 2, dl::BitmapSizeH::from(word).width_hi);
            set_bits(handle.height, 9, 2, dl::BitmapSizeH::from(word).height_hi);
            return true;
        case Op::bitmap_ext_format:
            handle.extended_format = dl::BitmapExtFormat::from(word).format;
            return true;
        case Op::bitmap_swizzle: {
            const auto swizzle = dl::BitmapSwizzle::from(word);
            handle.swizzle = {swizzle.r, swizzle.g, swizzle.b, swizzle.a};
            return true;
        }
        default:
            return false;
        }
    }

    bool draw(std::uint32_t word)
    {
        switch (op_of(word)) {
        case Op::begin:
            primitive_ = dl::Begin::from(word).prim;
            previous_.reset();
            return true;
        case Op::end:
            primitive_ = {};
            previous_.reset();
            return true;
        case Op::clear:
            add({.shape = Shape::clear, .columns = everything, .rows = everything, .clear = dl::Clear::from(word)});
            return true;
        case Op::vertex2f: {
            const auto [x, y] = dl::Vertex2f::from(word);
            const auto shift = context_.vertex_fraction_bits;
            vertex({x * subpixels >> shift, y * subpixels >> shift}, context_.handle, context_.cell);
            return true;
        }
        case Op::vertex2ii: {
            const auto [x, y, handle, cell] = dl::Vertex2ii::from(word);
            vertex({static_cast<int>(x) * subpixels, static_cast<int>(y) * subpixels}, handle, cell);
            return true;
        }
        default:
            return false;
        }
    }

    void vertex(Point untranslated, std::uint32_t handle, std::uint32_t cell)
    {
        const Point at{untranslated.x + context_.translation.x, untranslated.y + context_.translation.y};
        if (primitive_ == Primitive::bitmaps) {
            add_bitmap(at, scene_.handles[handle], cell);
        } else if (primitive_ == Primitive::points) {
            add_rounded(Shape::point, at, at, context_.point_size);
        } else if (!previous_) {
            previous_ = at;
        } else {
            add_segment(*previous_, at);
            const bool in_pairs = primitive_ == Primitive::lines || primitive_ == Primitive::rects;
            previous_ = in_pairs ? std::nullopt : std::optional(at);
        }
    }

    void add_segment(Point from, Point to)
    {
        const Range between_rows{(std::min(from.y, to.y) + subpixels - 1) >> 4,
                                 (std::max(from.y, to.y) + subpixels - 1) >> 4};
        const Range between_columns{std::min(from.x, to.x) >> 4, std::max(from.x, to.x) >> 4};
        switch (primitive_) {
        case Primitive::lines:
        case Primitive::line_strip:
            add_rounded(Shape::line, from, to, context_.line_width);
            break;
        case Primitive::rects:
            add_rounded(Shape::rectangle, from, to, context_.line_width);
            break;
        case Primitive::edge_strip_r:
            add({Shape::edge_right, from, to, everything, between_rows});
            break;
        case Primitive::edge_strip_l:
            add({Shape::edge_left, from, to, everything, between_rows});
            break;
        case Primitive::edge_strip_a:
            add({Shape::edge_above, from, to, between_columns, {0, between_rows.end}});
            break;
        case Primitive::edge_strip_b:
            add({Shape::edge_below, from, to, between_columns, {between_rows.begin, everything.end}});
            break;
        default:
            break;
        }
    }

    void add_rounded(Shape shape, Point from, Point to, int radius)
    {
        const int margin = radius + (shape == Shape::rectangle ? subpixels / 2 : subpixels);
        add({shape, from, to, pixels_around(from.x, to.x, margin), pixels_around(from.y, to.y, margin)});
    }

    void add_bitmap(Point at, Handle bitmap, std::uint32_t cell)
    {
        const auto or_largest = [](std::uint32_t& value, int largest) { value = value == 0 ? largest : value; };
        or_largest(bitmap.width, model_.max_screen_size());
        or_largest(bitmap.height, model_.max_screen_size());
        or_largest(bitmap.rows, model_.max_screen_size());
        or_largest(bitmap.stride, 2 * model_.max_screen_size());
        add({.shape = Shape::bitmap,
             .from = at,
             .to = at,
             .columns = pixels_from(at.x, static_cast<int>(bitmap.width)),
             .rows = pixels_from(at.y, static_cast<int>(bitmap.height)),
             .bitmap = bitmap,
             .cell = cell});
    }

    void add(Draw shape)
    {
        const auto [left, top] = context_.scissor_origin;
        shape.columns = shape.columns.within({left, left + context_.scissor_size.x}).within({0, scene_.size.x});
        shape.rows = shape.rows.within({top, top + context_.scissor_size.y}).within({0, scene_.size.y});
        if (shape.columns.size() > 0 && shape.rows.size() > 0) {
            shape.context = context_;
            scene_.draws.push_back(shape);
        }
    }

    static constexpr Range everything{0, 4096};

    const Model& model_;
    const ListInput& input_;
    Scene scene_;
    std::uint32_t at_ = 0;
    std::uint32_t next_ = 0;
    std::vector<std::uint32_t> calls_;
    std::set<std::pair<std::uint32_t, std::vector<std::uint32_t>>> jumps_;
    Context context_;
    std::vector<Context> saved_;
    Primitive primitive_{};
    std::optional<Point> previous_;
};

} // namespace

Scene run_list(const Model& model, const ListInput& input)
{
    return Interpreter(model, input).run();
}

} // namespace eve::render
