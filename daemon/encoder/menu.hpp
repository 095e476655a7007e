// The candidates for each cell of one frame. Most are only estimated, and a candidate is made when it is chosen.
#pragma once

#include "daemon/encoder/mosaic.hpp"
#include "daemon/encoder/tariff.hpp"
#include "daemon/frame/pixel_config.hpp"

namespace eve {

// What a frame is for.
enum class Purpose : std::uint8_t {
    motion, // the best picture that its time allows
    change, // a lone one: what has changed, as well as the grant allows, however long that takes
    rest,   // the same for all that is not exact
};

class Menu {
public:
    struct Tools {
        const Snapshots& pictures;
        Cutter& cutter;
        const Tariff& tariff;
        const PixelConfig& config;
    };

    // `cuts` says of each cell whether it has new content that is to arrive sharp. Cells that have not changed are
    // offered something better only if `may_mend`.
    Menu(const Tools& tools, const std::vector<Cell>& cells, std::vector<Reuse> reuses, const std::vector<bool>& cuts,
         Purpose purpose, bool may_mend);

    // For when the chip is short: every form for every cell.
    void offer_everything();
    bool has_everything() const { return has_everything_; }
    const std::vector<std::vector<Option>>& options() const { return options_; }
    // Makes the picks that were only estimated, and corrects their costs. False if there were none.
    bool make(const Choice& choice);
    // Of a pick that is made. Null if the cell stays as it is.
    const Look* look(std::size_t cell, std::size_t pick) const;

private:
    struct Candidate {
        Look look;              // once it is made; until then, what stays around the cut
        std::optional<Cut> cut; // that has yet to be made
        Cost cost_around{};
        bool is_unchanged = false;
    };
    struct Entry {
        std::vector<Candidate> candidates;
        bool has_margin = false;
        bool has_exact = false;
        bool has_lossy = false;
        std::size_t exact = 0; // the last such candidate
        float weight = 1;      // of its errors
    };

    void offer_hidden(std::size_t cell, Reuse reuse);
    void offer(std::size_t cell, Reuse reuse, bool is_cut);
    bool offer_patch(std::size_t cell, const Reuse& reuse);
    void offer_whole(std::size_t cell, bool with_loss);
    void offer_forms(std::size_t cell, const Rect& part, const Candidate& around, bool with_exact, bool with_loss);
    void make(std::size_t cell, std::size_t pick);
    float weight_of(Form form) const;
    void add(std::size_t cell, Candidate candidate, Cost cost);

    Tools tools_;
    const std::vector<Cell>& cells_;
    Purpose purpose_;
    bool may_mend_;
    ShownAreas shown_areas_;
    std::vector<Entry> entries_;
    std::vector<std::vector<Option>> options_; // one for each candidate
    bool has_everything_ = false;
};

} // namespace eve
