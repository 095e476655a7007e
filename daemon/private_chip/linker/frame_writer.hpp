// Builds a frame's commands while following what they do to the real chip, so that nothing is set twice.
#pragma once

#include "daemon/private_chip/state/address_space.hpp"
#include "daemon/private_chip/state/widget_layout.hpp"

#include <map>

namespace eve {

// A place in memory that a word points at.
struct Pointer {
    bool made; // by eved, and so not in the layer's memory
    std::uint32_t index;
    std::int32_t address;

    bool operator==(const Pointer&) const = default;
};

enum class HandleUse { bitmap, font };

class FrameWriter {
public:
    // A place among the commands, and the graphics context there.
    struct Mark {
        std::size_t position;
        Context context;
        std::optional<Pointer> palette;
    };

    FrameWriter(const ChipInfo& chip, const Placement& placement);

    void emit(std::uint32_t word);
    // For words of the graphics context.
    void set(std::uint32_t word);
    Mark mark() const { return {frame_.commands.size(), context_, palette_}; }
    // The chip's stack is short, so no two returns overlap.
    bool can_return_to(const Mark& mark) const { return mark.position >= last_return_; }
    // Saves the context at the mark and restores it here, if that is the shorter way to the `wanted` words.
    void return_if_shorter(const Mark& mark, std::span<const std::uint32_t> wanted);

    // Notes that [first, first + count) is read through `base`. All that is read through one base stays together.
    Pointer use(std::int32_t base, std::int32_t first, std::uint32_t count);
    // For data that eved makes, and may know only later. The pointer is to `offset` bytes from its start.
    Pointer reserve();
    void provide(Pointer reserved, ByteView data, std::int32_t offset = 0);
    void set_palette(Pointer palette);
    // Puts the settings in one of the real chip's handles, and returns that. A source in ROM has no pointer.
    std::uint32_t bind(std::uint32_t client_handle, const Handle& settings, std::optional<Pointer> source,
                       HandleUse use = HandleUse::bitmap);
    // The frame draws with this ROM font, so its handle is not lent.
    void use_rom_handle(std::uint32_t handle);
    // A widget is about to overwrite the scratch handle.
    void use_scratch_handle();
    void set_font(std::uint32_t handle, Pointer metrics);
    void draw(const Widget& widget, const WidgetLayout& layout);

    Frame& frame() { return frame_; }
    Frame finish(const AddressSpace& space);

private:
    struct Use {
        std::int32_t first;
        std::int32_t end;
    };
    struct Reference {
        std::uint32_t word;
        Pointer pointer;
        std::uint32_t mask;
    };
    struct Slot {
        std::optional<std::uint32_t> client_handle;
        std::vector<std::uint32_t> known; // the settings that this frame has made
        std::optional<Pointer> source;
        std::optional<Pointer> font;
        std::uint32_t last_used = 0;
        bool is_firmwares = false; // in this frame: a ROM font's or the widgets'
    };

    void count(std::uint32_t words);
    bool suits(std::uint32_t handle, HandleUse use) const;
    std::uint32_t choose_handle(std::uint32_t client_handle, HandleUse use);
    void set_up(std::uint32_t handle, const Handle& settings, std::optional<Pointer> source);
    void give_back(std::uint32_t rom_handle);
    void emit_pointer(std::uint32_t word, Pointer pointer, std::uint32_t mask);
    std::vector<WidgetSetting> settings_of(const Widget& widget) const;
    std::vector<std::uint32_t> add_ranges(const Memory& ram);
    void add_shortcuts(const AddressSpace& space);

    const ChipInfo& chip_;
    const Model& model_;
    Frame frame_;
    Context context_;
    std::optional<Pointer> palette_;
    std::array<Slot, handle_count> slots_;
    std::size_t last_return_ = 0;
    std::uint32_t bindings_ = 0;
    std::map<std::int32_t, std::uint32_t> use_by_base_;
    std::vector<Use> uses_;
    std::vector<Reference> references_;
    std::vector<std::int32_t> made_offsets_; // their ranges are the frame's first
};

} // namespace eve
