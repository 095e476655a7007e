#include "daemon/client/linker.hpp"

#include "daemon/chip/list_words.hpp"
#include "daemon/client/frame_writer.hpp"
#include "daemon/client/refusal.hpp"

namespace eve {
namespace {

constexpr int subpixels = 16;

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

// The cells that a draw may read. `anchor` is one that is sure to lie in memory: a font's source points below its
// first glyph, and wraps around zero if need be.
struct Cells {
    std::uint32_t first;
    std::uint32_t last;
    std::uint32_t anchor;
};

// All of the font, so that its place in RAM_G does not depend on the text.
Cells cells_of(const FontMetrics& font, std::string_view text)
{
    std::optional<Cells> cells;
    const auto include = [&](std::uint32_t cell) {
        cells = cells ? Cells{std::min(cells->first, cell), std::max(cells->last, cell), cells->anchor}
                      : Cells{cell, cell, cell};
    };
    for (auto cell = static_cast<std::uint32_t>(font.advances.size()); cell-- > 0;) {
        if (font.advances.at(cell) != 0 && (!cells || cell >= ' ')) {
            include(cell);
        }
    }
    for (const char character : text) {
        if (static_cast<std::uint8_t>(character) < font.advances.size()) {
            include(character);
        }
    }
    return cells.value_or(Cells{});
}

class Linker {
public:
    Linker(const LinkInput& input, const Handles& handles)
        : in_(input), model_(*input.chip.model), state_(model_, handles), out_(model_, input.placement),
          origin_{input.placement.rect.x, input.placement.rect.y},
          visible_(input.placement.rect.intersection({0, 0, input.chip.screen.width, input.chip.screen.height}))
    {
    }

    void run(ListStep step)
    {
        if (starts_widget(step.word)) {
            draw_widget(Widget::restore(in_.list.subspan(step.index)));
        } else if (state_.apply(step.word)) {
            const bool sets_tag = op_of(step.word) == Op::tag || op_of(step.word) == Op::clear_tag;
            out_.frame().has_tags |= sets_tag && takes_touch();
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
        return out_.finish(in_.ram);
    }

private:
    bool takes_touch() const { return in_.placement.input != wire::InputMode::pass; }

    void set_scissor(Rect rect)
    {
        if (rect == Rect{0, 0, in_.chip.screen.width, in_.chip.screen.height}) {
            rect = {0, 0, model_.max_screen_size(), model_.max_screen_size()};
        }
        for (const std::uint32_t word : scissor_words(model_, rect)) {
            out_.set(word);
        }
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
            set_scissor(visible_);
            out_.set(dl::ColorMask{0, 0, 0, 1}.word());
            out_.emit(dl::Clear{1, 1, takes_touch() ? 1U : 0U}.word());
        }
    }

    void prepare(std::span<const Op> state)
    {
        isolate();
        set_scissor(clip());
        out_.set(state_.context[Op::color_mask]);
        out_.set(state_.context[Op::stencil_mask]);
        out_.set(takes_touch() ? state_.context[Op::tag_mask] : dl::TagMask{0}.word());
        for (const Op op : state) {
            const bool is_transform = op >= Op::bitmap_transform_a && op <= Op::bitmap_transform_f;
            out_.set(is_transform ? for_this_chip(state_.context[op]) : state_.context[op]);
        }
    }

    // Before BT81x there is no 1.15 form.
    std::uint32_t for_this_chip(std::uint32_t transform) const
    {
        const Op op = op_of(transform);
        const auto [value, precise] = dl::BitmapTransformA::from(transform);
        if (model_.generation >= Generation::eve3 || !precise || op == Op::bitmap_transform_c ||
            op == Op::bitmap_transform_f) {
            return transform;
        }
        return (transform & 0xff000000U) | bits(value >> 7, 0, 17);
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
        return {origin_.x * subpixels + dl::VertexTranslateX::from(state_.context[Op::vertex_translate_x]).x,
                origin_.y * subpixels + dl::VertexTranslateY::from(state_.context[Op::vertex_translate_y]).y};
    }

    void prepare_drawing()
    {
        prepare(drawing_state);
        if (!model_.ft80x()) {
            constexpr int most = 65535;
            out_.set(dl::VertexTranslateX{std::clamp(translation().x, -most, most)}.word());
            out_.set(dl::VertexTranslateY{std::clamp(translation().y, -most, most)}.word());
        }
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
        handle = is_bitmap ? bind(handle, {cell, cell, cell}, true) : 0;
        if (!std::exchange(begun_, true)) {
            out_.emit(dl::Begin{primitive_}.word());
        }

        if (model_.ft80x()) {
            constexpr int most = 16383;
            position = {std::clamp(position.x + translation().x, -most - 1, most),
                        std::clamp(position.y + translation().y, -most - 1, most)};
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
        widget.sanitize(model_);
        prepare_drawing();
        if (model_.ft80x()) {
            widget.move({translation().x / subpixels, translation().y / subpixels});
        }
        if (widget.spec->id != Command::text) {
            out_.set(state_.context[Op::cell]);
        }
        const FontMetrics font = widget.has_text() ? bind_font(widget) : FontMetrics{};
        out_.draw(widget, expanded_words(widget, font, model_));
        // Keys write their tags whatever TAG_MASK says.
        out_.frame().has_tags |= widget.spec->id == Command::keys;
        // Programs rely on a label leaving BITMAPS selected.
        primitive_ = widget.has_text() ? Primitive::bitmaps : Primitive{};
        begun_ = false;
    }

    FontMetrics bind_font(Widget& widget)
    {
        std::uint16_t& handle = widget.arguments.at(widget.font_index());
        if (handle >= handle_count || !state_.handles.at(handle).has_layout()) {
            refuse("bitmap handle {} is not set up for its font; use CMD_SETFONT2, or BITMAP_LAYOUT and its kin",
                   handle);
        }
        const FontMetrics font = read_font(in_.chip, in_.ram, widget.font);
        const bool is_rom_default = widget.font == FontSource::rom(handle);
        handle = static_cast<std::uint16_t>(bind(handle, cells_of(font, widget.text), is_rom_default));
        if (handle < first_rom_font) {
            out_.set_font(handle, font);
        }
        return font;
    }

    // Returns the real chip's handle.
    std::uint32_t bind(std::uint32_t handle, Cells cells, bool may_share_rom_handle)
    {
        const Handle& settings = state_.handles.at(handle);
        if (may_share_rom_handle && handle >= first_rom_font) {
            auto& rom_handle = rom_handles_.at(handle);
            if (!rom_handle) {
                rom_handle = rom_font_handle(in_.chip.rom_font(handle), model_);
            }
            if (settings == rom_handle) {
                return handle;
            }
        }
        const Extent extent = extent_of(settings, model_);
        bind_palette(settings.format());
        return out_.bind(handle, settings, locate(settings, extent, cells));
    }

    // Empty for pixels in ROM.
    std::optional<Pointer> locate(const Handle& settings, Extent extent, Cells cells)
    {
        const std::uint32_t source = dl::BitmapSource::from(settings.source).addr;
        if (model_.generation >= Generation::eve3 && source > source_mask(model_) && source < 0xf00000) {
            refuse(wire::Error::unsupported, "BITMAP_SOURCE {:#x} is in flash; load the bitmap into RAM_G", source);
        }
        const std::int64_t cell_bytes = extent.cell_bytes;
        // Libraries written for FT81x mask a source below zero to 22 bits on BT81x too.
        const std::int64_t anchor = (source + cells.anchor * cell_bytes) & (source_mask(model_) & 0x3fffff);
        const std::int64_t base = anchor - cells.anchor * cell_bytes;
        const std::int64_t first = base + cells.first * cell_bytes;
        const std::int64_t end = base + cells.last * cell_bytes + extent.reach_bytes;
        if (source + cells.first * cell_bytes == first && first >= model_.rom_start() &&
            end <= model_.rom_font_root() + 4) {
            return std::nullopt;
        }
        if (std::min(anchor, first) >= model_.ram_bytes || end - first > model_.ram_bytes) {
            refuse("the bitmap takes {} bytes from {:#x}, but RAM_G ends at {:#x}; check its source, layout and cell",
                   end - first, first, model_.ram_bytes);
        }
        return out_.use(static_cast<std::int32_t>(base), static_cast<std::int32_t>(first),
                        static_cast<std::uint32_t>(end - first));
    }

    void bind_palette(Format format)
    {
        if (format == Format::paletted && out_.frame().palette.empty()) {
            out_.frame().palette = in_.palette.read(0, ram_pal_bytes);
        }
        if (format < Format::paletted565 || format > Format::paletted8) {
            return;
        }
        const std::uint32_t address = dl::PaletteSource::from(state_.context[Op::palette_source]).addr;
        if (address >= model_.ram_bytes) {
            refuse("PALETTE_SOURCE {:#x} is past the end of RAM_G at {:#x}", address, model_.ram_bytes);
        }
        const auto start = static_cast<std::int32_t>(address);
        out_.set_palette(out_.use(start, start, format == Format::paletted8 ? 1024 : 512));
    }

    const LinkInput& in_;
    const Model& model_;
    ListState state_;
    FrameWriter out_;
    Point origin_;
    Rect visible_;
    std::array<std::optional<Handle>, handle_count> rom_handles_;
    Primitive primitive_{};
    bool begun_ = false; // the real chip has been told of primitive_
    bool isolated_ = false;
};

} // namespace

Frame link(const LinkInput& input, Handles& handles, std::uint32_t& position)
{
    const std::vector<ListStep> steps = unroll(input.list, input.macros, position);

    // The list runs once for each line, so a handle that it sets late is already in force at its top.
    ListState first_line(*input.chip.model, handles);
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

FontMetrics read_font(const ChipInfo& chip, const Memory& ram, FontSource source)
{
    if (source.in_rom()) {
        if (source.rom_number() < first_rom_font || source.rom_number() > chip.model->last_rom_font) {
            refuse("the font is not set; use a ROM font from 16 to 31, or set it with CMD_SETFONT2 or CMD_ROMFONT");
        }
        return chip.rom_font(source.rom_number());
    }
    if (source.value > ram.size() - sizeof(FontMetrics)) {
        refuse("the font's metrics at {:#x} reach past the end of RAM_G", source.value);
    }
    const Bytes block = ram.read(source.value, sizeof(FontMetrics));
    constexpr std::uint32_t extended_signature = 0x0100aaff;
    if (load<std::uint32_t>(block) == extended_signature) {
        refuse(wire::Error::unsupported, "the font at {:#x} is an extended font; use the legacy format", source.value);
    }
    return load<FontMetrics>(block);
}

} // namespace eve
