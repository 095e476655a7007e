// A video encoder whose decoder is the chip. It knows what its last frame shows, and spends each frame's time and
// grant where that differs most from the wanted picture. docs/architecture.md follows a frame through it.
//
// It has no clock, socket or thread, so the same calls give the same frames.
#pragma once

#include "daemon/encoder/fitting.hpp"
#include "daemon/encoder/pace.hpp"
#include "daemon/encoder/progress.hpp"

namespace eve {

class Encoder {
public:
    struct Call {
        const Placement& placement;
        const Turn& turn;
        bool is_opaque;
        Time now;
        Duration host_time; // that the last call took
    };

    Encoder(const ChipInfo& chip, const Rect& picture, const PixelConfig& config);

    const Progress& progress() const { return progress_; }
    void note_news() { progress_.has_news = true; }
    // The screen has none of the picture any more.
    void restart();
    // Makes the next frame, and settles the pictures.
    void encode(Snapshots& pictures, const Call& call);
    // Finds the need of a new picture without making a frame. False, with nothing done, if the grant will surely do, or
    // if the picture is in motion and has no time for that.
    bool survey(const Snapshots& pictures, const Call& call);
    const std::vector<Cell>& cells() const { return mosaic_.cells(); }
    const PieceRef& dot() const { return cutter_.dot(); }

private:
    // What one call works with.
    struct Job {
        const Snapshots& pictures;
        const Call& call;
        const Grant& grant;
        Viewport viewport;
        Tariff tariff;
        float free_bytes; // beside the frame on the screen
    };

    Job job_for(const Snapshots& pictures, const Call& call);
    Size cell_size(const Job& job);
    std::optional<Frame> choose_frame(const Job& job);
    Purpose purpose_of(const Job& job, const std::vector<Reuse>& reuses, std::vector<bool>& cuts);
    Prices prices(const Job& job) const;
    int units_for(const Fitting& fitting, Option& best) const;
    std::optional<Frame> show_motion(const Job& job, const Fitting& fitting);
    std::optional<Frame> show_patiently(const Job& job, const Fitting& fitting, Purpose purpose);
    Frame take_step(const Job& job);
    Frame give_up(const Job& job);
    void finish(const Job& job, Frame frame);

    const ChipInfo& chip_;
    PixelConfig config_;
    int coarseness_ = 0;       // how often the cells have been doubled, for a list that is short
    int least_coarseness_ = 0; // since the list has proved too long
    Mosaic mosaic_;
    Cutter cutter_;
    Pace pace_;
    Progress progress_;
    bool is_memory_full_ = false; // so motion leaves the cells that have not changed as they are
    std::uint64_t frames_ = 0;
    std::unordered_set<std::uint64_t> shown_names_; // of the frame's ranges
    Time changed_at_;
    std::optional<Tiles> surveyed_; // kept for the cutter to recall
};

} // namespace eve
