// Scan-out: frames, the two display lists, and the picture and tags that the shown one gives.
#pragma once

#include "simulator/chip/core.hpp"
#include "simulator/chip/flash.hpp"
#include "simulator/rendering.hpp"

#include <memory>

namespace eve::sim {

class Display {
public:
    Display(Core& core, const Flash& flash) : core_(core), flash_(flash) {}

    void reset();
    void register_written(Reg reg);
    // Brings REG_FRAMES and REG_UNDERRUN up to date.
    void refresh_registers();
    // The same for REG_TAG, which costs a line of rendering.
    void latch_tag();
    Time next_event() const;
    void tick();

    bool scanning() const { return period_ > Time{}; }
    Time next_frame() const;
    bool swap_pending() const { return core_.get(Reg::dlswap) != 0; }
    void request_swap();
    // Whether a list has been swapped in, or asked for, since the reset.
    bool has_list() const { return has_list_ || swap_pending(); }
    std::uint64_t swaps() const { return swaps_; }
    std::span<const std::uint32_t> shown_list() const { return shown_; }
    void flip_in_shown_list(std::size_t index, std::uint32_t mask);
    // The words of it that the coprocessor had written.
    std::span<const std::uint32_t> built_list() const { return shown_list().first(built_words_); }
    // What the slowest line of the shown list needs, and what a line has.
    std::uint32_t worst_line_clocks() const { return worst_line_clocks_; }
    std::uint32_t line_clocks() const;

    Point panel_size() const;
    Rotation rotation() const { return {core_.get(Reg::rotate)}; }
    Point list_size() const { return rotation().list_size(panel_size()); }
    // CMD_HSF: the width that the panel gets each line squeezed to, or 0.
    void set_filtered_width(int width);
    // As rendered, and as the panel gets it.
    const Picture& picture();
    const Picture& output();
    // Gives the RGB of each different picture since the film began, and begins another if `goes_on`.
    std::vector<Bytes> cut_film(bool goes_on);
    std::uint8_t tag_at(Point point);
    std::vector<std::uint32_t> line_costs();

private:
    double pixel_hz() const;
    void retime();
    void check_timing();
    void swap();
    void film_picture();
    void check_list();
    void check_line_time(const Scene& scene);
    void snapshot_line();
    Scene run_shown_list() const;
    Renderer& renderer();
    ByteView read_texture(std::uint32_t source, std::uint32_t offset, std::uint32_t size) const;
    std::uint64_t frames() const;

    Core& core_;
    const Flash& flash_;
    std::array<std::uint32_t, list_words> shown_{};
    std::uint32_t built_words_ = 0;
    Handles handles_;
    bool has_list_ = false;
    std::uint64_t swaps_ = 0;
    std::optional<std::vector<Bytes>> film_;
    int filtered_width_ = 0;

    Time period_{};
    Time epoch_{}; // when the period last changed
    std::uint64_t frames_at_epoch_ = 0;
    Time swap_due_ = never;
    Time tag_due_{};
    Time snapshot_due_ = never;

    std::uint32_t worst_line_clocks_ = 0;
    std::uint32_t late_lines_ = 0; // in each frame
    std::uint64_t underruns_counted_to_ = 0;

    std::uint64_t rendered_revision_ = 0;
    std::unique_ptr<Renderer> renderer_;
    std::optional<Picture> picture_;
    std::optional<Picture> filtered_;
};

} // namespace eve::sim
