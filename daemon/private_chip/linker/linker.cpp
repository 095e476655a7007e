#include "daemon/private_chip/linker/linker.hpp"

#include "daemon/private_chip/interpret/matrix.hpp"
#include "daemon/private_chip/linker/bindings.hpp"
#include "daemon/private_chip/linker/fill_cost.hpp"
#include "protocol/eve/list_words.hpp"
#include "protocol/wire/refusal.hpp"

namespace eve {
namespace {

constexpr int most_translation = 65535;
constexpr int most_ft80x_offset = 16383;

Point clamped(Point point, int most)
{
    return {std::clamp(point.x, -most, most), std::clamp(point.y, -most, most)};
}

// The parts of the context that go to the chip as they are.
constexpr std::array drawing_state{
    Op::color_rgb,
    Op::color_a,
    Op::alpha_func,
    Op::stencil_func,
    Op::blend_func,
    Op::stencil_op,
    Op::point_size,
    Op::line_width,
    Op::bitmap_transform_a,
    Op::bitmap_transform_b,
    Op::bitmap_transform_c,
    Op::bitmap_transform_d,
    Op::bitmap_transform_e,
    Op::bitmap_transform_f,
    Op::tag,
};
constexpr std::array clearing_state{Op::clear_color_rgb, Op::clear_color_a, Op::clear_stencil, Op::clear_tag};

class Linker {
public:
    Linker(const LinkInput& input, const Handles& handles)
        : in_(input), chip_(*input.space.chip), model_(*chip_.model), state_(model_, handles),
          out_(chip_, input.placement), origin_{input.placement.rect.x, input.placement.rect.y},
          visible_(input.placement.rect.intersection({0, 0, chip_.screen.width, chip_.screen.height}))
    {
    }

    void run(ListStep step)
    {
        if (starts_widget(step.word)) {
            draw_widget(Widget::restore(in_.list.subspan(step.index)));
        } else if (state_.apply(step.word)) {
            const bool sets_tag = op_of(step.word) == Op::tag || op_of(step.word) == Op::clear_tag;
            out_.frame().has_tags |= sets_tag && takes_touch();
            follow_stack(op_of(step.word));
        } else if (op_of(step.word) == Op::clear) {
            clear(step.word);
        } else if (op_of(step.word) == Op::begin || op_of(step.word) == Op::end) {
            begin(op_of(step.word) == Op::begin ? dl::Begin::from(step.word).prim : Primitive{});
        } else if (primitive_ != Primitive{}) {
            draw_vertex(step.word);
        }
    }

    Frame finish()
    {
        isolate();
        bindings_.finish();
        out_.frame().fill_ticks = cost_.ticks_by_line();
        return out_.finish(in_.space);
    }

private:
    bool takes_touch() const { return in_.placement.input != wire::InputMode::pass; }

    // State is sent only where a drawing needs it, but undoing much of it is shorter with the chip's own stack.
    void follow_stack(Op op)
    {
        if (op == Op::save_context) {
            scopes_.emplace_back();
        } else if (op == Op::restore_context && !scopes_.empty()) {
            if (scopes_.back() && out_.can_return_to(*scopes_.back())) {
                left_scope_ = scopes_.back();
            }
            scopes_.pop_back();
        }
    }

    void send_wanted_state()
    {
        if (const auto scope = std::exchange(left_scope_, std::nullopt)) {
            out_.return_if_shorter(*scope, wanted_);
        }
        for (auto scope = scopes_.rbegin(); scope != scopes_.rend() && !*scope; ++scope) {
            *scope = out_.mark();
        }
        for (const std::uint32_t word : wanted_) {
            out_.set(word);
        }
        wanted_.clear();
    }

    std::array<std::uint32_t, 2> clip_to(Rect rect)
    {
        cost_.set_clip(rect);
        if (rect == Rect{0, 0, chip_.screen.width, chip_.screen.height}) {
            rect = {0, 0, model_.max_screen_size(), model_.max_screen_size()};
        }
        return scissor_words(model_, rect);
    }

    Rect clip() const
    {
        const auto decode = [&](auto corner, auto size) {
            const auto [x, y] = decltype(corner)::from(state_.context[Op::scissor_xy]);
            const auto [width, height] = decltype(size)::from(state_.context[Op::scissor_size]);
            return Rect{static_cast<int>(x), static_cast<int>(y), static_cast<int>(width), static_cast<int>(height)};
        };
        const Rect scissor = model_.ft80x() ? decode(dl::ScissorXyFt80x{}, dl::ScissorSizeFt80x{})
                                            : decode(dl::ScissorXy{}, dl::ScissorSize{});
        return scissor.moved(origin_.x, origin_.y).intersection(visible_);
    }

    // Before the first drawing, wipes the alpha, stencil and tags that lower layers left.
    void isolate()
    {
        if (!std::exchange(isolated_, true)) {
            for (const std::uint32_t word : clip_to(visible_)) {
                out_.set(word);
            }
            out_.set(dl::ColorMask{0, 0, 0, 1}.word());
            out_.emit(dl::Clear{1, 1, takes_touch() ? 1U : 0U}.word());
            cost_.clear();
        }
    }

    void prepare(std::span<const Op> state)
    {
        isolate();
        const auto [corner, size] = clip_to(clip());
        wanted_.insert(wanted_.end(), {corner, size, state_.context[Op::color_mask], state_.context[Op::stencil_mask],
                                       takes_touch() ? state_.context[Op::tag_mask] : dl::TagMask{0}.word()});
        for (const Op op : state) {
            // Before BT81x there is no 1.15 form, and libraries leave a sign bit where its flag is.
            const bool has_flag = op == Op::bitmap_transform_a || op == Op::bitmap_transform_b ||
                                  op == Op::bitmap_transform_d || op == Op::bitmap_transform_e;
            constexpr std::uint32_t flag = 1U << 17U;
            wanted_.push_back(state_.context[op] & ~(has_flag && model_.generation < Generation::eve3 ? flag : 0));
        }
        send_wanted_state();
    }

    void clear(std::uint32_t word)
    {
        const Context defaults(model_);
        const auto is_default = [&](Op op) { return state_.context[op] == defaults[op]; };
        isolated_ |= word == clear_all && clip() == visible_ &&
                     std::ranges::all_of(std::array{Op::color_mask, Op::stencil_mask, Op::tag_mask}, is_default);
        prepare(clearing_state);
        auto buffers = dl::Clear::from(word);
        buffers.tag &= takes_touch() ? 1U : 0U;
        out_.emit(buffers.word());
        const auto mask = dl::ColorMask::from(state_.context[Op::color_mask]);
        if ((buffers.color & mask.r & mask.g & mask.b) != 0 && clip().area() > out_.frame().cleared.area()) {
            out_.frame().cleared = clip();
        }
        cost_.clear();
    }

    void begin(Primitive primitive)
    {
        // Points and bitmaps have no vertex before them to forget.
        begun_ &= primitive == primitive_ && (primitive == Primitive::bitmaps || primitive == Primitive::points);
        primitive_ = primitive;
    }

    // The layer's origin and the client's translation, in sixteenths of a pixel.
    Point translation() const
    {
        return clamped({origin_.x * subpixels + dl::VertexTranslateX::from(state_.context[Op::vertex_translate_x]).x,
                        origin_.y * subpixels + dl::VertexTranslateY::from(state_.context[Op::vertex_translate_y]).y},
                       model_.ft80x() ? most_ft80x_offset : most_translation);
    }

    int radius() const
    {
        return static_cast<int>(primitive_ == Primitive::points
                                    ? dl::PointSize::from(state_.context[Op::point_size]).radius
                                    : dl::LineWidth::from(state_.context[Op::line_width]).half_width);
    }

    void prepare_drawing()
    {
        if (!model_.ft80x()) {
            wanted_.insert(wanted_.end(), {dl::VertexTranslateX{translation().x}.word(),
                                           dl::VertexTranslateY{translation().y}.word()});
        }
        prepare(drawing_state);
    }

    void draw_vertex(std::uint32_t word)
    {
        std::uint32_t handle = state_.current_handle();
        std::uint32_t cell = dl::Cell::from(state_.context[Op::cell]).cell;
        const auto fine = dl::Vertex2f::from(word);
        const int unit = subpixels >> dl::VertexFormat::from(state_.context[Op::vertex_format]).frac;
        Point position{fine.x * unit, fine.y * unit};
        bool whole = op_of(word) == Op::vertex2ii;
        if (whole) {
            const auto vertex = dl::Vertex2ii::from(word);
            position = {static_cast<int>(vertex.x) * subpixels, static_cast<int>(vertex.y) * subpixels};
            handle = vertex.handle;
            cell = vertex.cell;
        }

        const bool is_bitmap = primitive_ == Primitive::bitmaps;
        if (is_bitmap && !state_.handles.at(handle).has_layout()) {
            return;
        }
        prepare_drawing();
        const Handle& settings = state_.handles.at(handle);
        handle = is_bitmap ? bindings_.bind_cell(handle, cell) : 0;
        if (!std::exchange(begun_, true)) {
            out_.emit(dl::Begin{primitive_}.word());
            cost_.begin();
        }

        Point on_screen{position.x + translation().x, position.y + translation().y};
        if (model_.ft80x()) {
            on_screen = clamped(on_screen, most_ft80x_offset);
        }
        if (is_bitmap) {
            cost_.bitmap(on_screen, settings);
        } else {
            cost_.vertex(primitive_, on_screen, radius());
        }
        if (model_.ft80x()) {
            position = on_screen;
            whole &= position.x % subpixels == 0 && position.y % subpixels == 0 &&
                     Rect{0, 0, 512 * subpixels, 512 * subpixels}.contains(position);
            word = dl::Vertex2f{position.x, position.y}.word();
        }
        if (whole) {
            out_.emit(dl::Vertex2ii{static_cast<std::uint32_t>(position.x / subpixels),
                                    static_cast<std::uint32_t>(position.y / subpixels), handle, cell}
                          .word());
            return;
        }
        if (is_bitmap) {
            out_.set(dl::BitmapHandle{handle}.word());
            out_.set(dl::Cell{cell}.word());
        }
        if (!model_.ft80x()) {
            out_.set(state_.context[Op::vertex_format]);
        }
        out_.emit(word);
    }

    void draw_widget(Widget widget)
    {
        if (!widget.spec->generations.contains(model_.generation)) {
            refuse(wire::Error::unsupported, "the {} has no {}", model_.name, widget.spec->name);
        }
        if (!widget.sanitize(model_)) {
            return;
        }
        prepare_drawing();
        if (widget.spec->id != Command::text) {
            out_.set(state_.context[Op::cell]);
        }
        const Handle& glyphs =
            state_.handles.at(widget.has_text() ? widget.arguments.at(widget.font_index()) % handle_count : 0);
        if (widget.uses_scratch_handle()) {
            out_.use_scratch_handle();
        }
        const FontMetrics font = widget.has_text() ? bindings_.bind_font(widget) : FontMetrics{};
        const auto gradient = widget.as<cmd::Gradient>();
        const bool must_move = model_.ft80x() && translation() != Point{};
        const bool is_redrawn = must_move && widget.spec->id == Command::gradient && chip_.gradient_ramp != 0 &&
                                (gradient.x0 != gradient.x1 || gradient.y0 != gradient.y1);
        const bool is_moved = must_move && !is_redrawn;
        widget.move(is_moved ? Point{translation().x / subpixels, translation().y / subpixels} : Point{});
        const WidgetLayout layout = lay_out(widget, font, model_);
        const bool in_reach = cost_.widget(layout, is_moved ? Point{} : translation(), glyphs);
        if (is_redrawn) {
            draw_moved_gradient(gradient);
        } else if (in_reach) {
            out_.draw(widget, layout);
        }
        // Keys write their tags whatever TAG_MASK says.
        out_.frame().has_tags |= widget.spec->id == Command::keys;
        // The primitive is not in the context that a widget restores, and programs rely on that.
        primitive_ = layout.last_primitive;
        begun_ = false;
    }

    // FT80x cannot translate, and the firmware's gradient always starts at the screen's corner. Moving its two points
    // would round differently, so this draws what the firmware would, from the layer's corner.
    void draw_moved_gradient(const cmd::Gradient& gradient)
    {
        const auto [x0, y0, rgb0, x1, y1, rgb1] = gradient;
        const auto transform =
            fit_transform({x0, y0, x1, y1, x0 - (y1 - y0), y0 + (x1 - x0), 128, 0, 384, 0, 128, 0, 0});
        const auto color = [&](auto combine) {
            const auto from = dl::ColorRgb::from(rgb0);
            const auto to = dl::ColorRgb::from(rgb1);
            return dl::ColorRgb{combine(from.r, to.r), combine(from.g, to.g), combine(from.b, to.b)}.word();
        };
        Handle ramp;
        ramp.source = dl::BitmapSource{chip_.gradient_ramp}.word();
        ramp.layout = dl::BitmapLayout{Format::l8, 512, 1}.word();
        ramp.size = dl::BitmapSize{Filter::nearest, Wrap::border, Wrap::repeat, 0, 0}.word();
        for (const std::uint32_t word : {dl::BitmapHandle{out_.bind(handle_count, ramp, std::nullopt)}.word(),
                                         dl::Cell{0}.word(), dl::ColorA{255}.word()}) {
            out_.set(word);
        }
        for (const std::uint32_t word : *transform) {
            out_.set(word);
        }
        out_.emit(dl::Begin{Primitive::bitmaps}.word());
        const auto pass = [&](std::uint32_t rgb, dl::BlendFunc blend, std::uint32_t writes_alpha) {
            // The firmware leaves out a ramp that adds nothing, which a counting stencil can tell.
            if (!writes_alpha && rgb == dl::ColorRgb{}.word()) {
                return;
            }
            out_.set(rgb);
            out_.set(blend.word());
            out_.set(dl::ColorMask{1, 1, 1, writes_alpha}.word());
            out_.emit(dl::Vertex2f{translation().x, translation().y}.word());
        };
        // What both colours have, then the ramp of what the second has more, and of what the first has more.
        pass(color([](std::uint32_t a, std::uint32_t b) { return std::min(a, b); }), {Blend::one, Blend::zero}, 1);
        pass(color([](std::uint32_t a, std::uint32_t b) { return b - std::min(a, b); }), {Blend::dst_alpha, Blend::one},
             0);
        pass(color([](std::uint32_t a, std::uint32_t b) { return a - std::min(a, b); }),
             {Blend::one_minus_dst_alpha, Blend::one}, 0);
    }

    const LinkInput& in_;
    const ChipInfo& chip_;
    const Model& model_;
    ListState state_;
    FrameWriter out_;
    Bindings bindings_{in_.space, state_, out_};
    FillCost cost_{chip_};
    Point origin_;
    Rect visible_;
    std::vector<std::uint32_t> wanted_; // of the context, for the next drawing
    // The client's saved contexts. Each has a mark from its first drawing on.
    std::vector<std::optional<FrameWriter::Mark>> scopes_;
    std::optional<FrameWriter::Mark> left_scope_; // since the last drawing
    Primitive primitive_{};
    bool begun_ = false; // the real chip has been told of primitive_
    bool isolated_ = false;
};

} // namespace

Frame link(const LinkInput& input, Handles& handles, std::uint32_t& position)
{
    const std::vector<ListStep> steps = unroll(input.list, input.space.macros, position);

    // The list runs once for each line, so a handle that it sets late is already in force at its top.
    ListState first_line(*input.space.chip->model, handles);
    for (const ListStep& step : steps) {
        first_line.apply(step.word);
    }
    handles = first_line.handles;

    Linker linker(input, handles);
    for (const ListStep& step : steps) {
        position = step.index;
        linker.run(step);
    }
    position = list_words;
    return linker.finish();
}

} // namespace eve
