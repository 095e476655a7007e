// Gives a client's bitmaps and fonts handles on the real chip, and notes the memory that they read.
#pragma once

#include "daemon/private_chip/linker/frame_writer.hpp"
#include "daemon/private_chip/state/font.hpp"

#include <deque>

namespace eve {

class Bindings {
public:
    Bindings(const AddressSpace& space, const ListState& state, FrameWriter& out)
        : space_(space), model_(*space.chip->model), state_(state), out_(out)
    {
    }

    // Returns the real chip's handle.
    std::uint32_t bind_cell(std::uint32_t handle, std::uint32_t cell)
    {
        return bind(handle, {cell, cell, cell}, HandleUse::bitmap);
    }
    // Rewrites the widget's font and text for the real chip. Returns the metrics that the chip will use.
    FontMetrics bind_font(Widget& widget);
    void finish();

private:
    // The cells that a draw may read. `anchor` is one that is sure to lie in memory: a font's source points below its
    // first glyph, and wraps around zero if need be.
    struct Cells {
        std::uint32_t first;
        std::uint32_t last;
        std::uint32_t anchor;
    };

    // The chip gets its own copy of the metrics, which the client cannot change after they were checked.
    struct MadeFont {
        FontSource source;
        Font font;
        Extent extent;
        Alphabet alphabet;
        Pointer metrics;
        std::optional<Pointer> glyphs; // of an extended font
    };

    static Cells cells_of(const Alphabet& alphabet);
    bool is_rom_handle(std::uint32_t handle);
    std::uint32_t bind(std::uint32_t handle, Cells cells, HandleUse use);
    std::optional<Pointer> locate(const Handle& settings, Extent extent, Cells cells);
    void check_in_flash(const Handle& settings, std::uint64_t offset, std::uint64_t size);
    void bind_palette(Format format);
    MadeFont& make_font(Widget& widget, const Handle& settings);

    const AddressSpace& space_;
    const Model& model_;
    const ListState& state_;
    FrameWriter& out_;
    std::array<std::optional<Handle>, handle_count> rom_handles_;
    std::deque<MadeFont> fonts_;
};

} // namespace eve
