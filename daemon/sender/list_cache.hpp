// Sends a layer's list as its difference from an earlier one, whose expanded words are kept in RAM_G. What is the same
// goes as CMD_APPEND.
//
// On FT8xx an append past the list's end overwrites registers without a fault. So a kept word's place is always counted
// or read back from the chip, and the caller sees to it that most_words() fits.
#pragma once

#include "daemon/sender/burst.hpp"

namespace eve {

class ListCache {
public:
    // Again whenever the drawing's blocks have moved.
    void set(Drawing drawing);
    const Drawing& drawing() const { return drawing_; }

    // Exact if is_counted().
    std::uint32_t most_words() const;
    bool is_counted() const;
    // These use RAM_DL, which is free for that until the screen's list begins.
    // Has the chip expand each widget of unknown size alone, which cannot overflow where all together might.
    void count(Burst& burst);
    // Runs all the commands, to see if they fault.
    void try_out(Burst& burst) const;
    // Keeps this list instead of the earlier one, once sending its differences again and again has cost as much, and
    // keeping the last one has paid for itself.
    void keep_if_due(Burst& burst, RamCache& cache, LayerId owner);
    // The list's words. The chip expands only the widgets that the last call did not have.
    std::vector<std::uint32_t> expanded(Burst& burst);

    void write(Burst& burst) const;
    // Without the kept list.
    void write_whole(Burst& burst) const { write_edits({{0, units_.size()}}, burst, false); }
    // Distrusts the kept list and what the chip has said of the widgets. The next list is sent whole, and kept anew.
    void forget();

private:
    // A list word, or a command that draws.
    struct Unit {
        std::uint64_t key; // the same for the same expansion
        std::uint32_t first;
        std::uint32_t size; // in commands_
        std::optional<std::uint32_t> words;
        const WidgetCall* widget = nullptr;
    };
    // Units that are sent, or that are in the kept list from `kept_at` on.
    struct Edit {
        std::size_t first;
        std::size_t end;
        std::optional<std::size_t> kept_at;
    };
    struct Kept {
        std::weak_ptr<Block> block; // the cache may evict it
        std::vector<std::uint64_t> keys;
        std::vector<std::uint32_t> offsets;                       // in bytes, with one for the end
        std::vector<std::pair<std::uint64_t, std::size_t>> index; // by key
    };

    std::vector<Edit> edits() const;
    Edit longest_match(std::size_t first, std::size_t expected) const;
    std::uint32_t bytes_of_units(std::size_t first, std::size_t end) const;
    std::uint32_t earned_bytes(const std::vector<Edit>& edits) const;
    std::uint32_t avoidable_bytes(const std::vector<Edit>& edits);
    void write_unit(const Unit& unit, Burst& burst) const;
    void write_edits(const std::vector<Edit>& edits, Burst& burst, bool asks_sizes) const;
    bool take_sizes(const std::vector<std::uint32_t>& ends);
    void keep(const BlockRef& block);

    Drawing drawing_;
    std::vector<std::uint32_t> commands_; // with the blocks' addresses
    std::vector<Unit> units_;
    Kept kept_;
    std::unordered_map<std::uint64_t, Bytes> expansions_; // by key
    std::vector<std::uint64_t> last_sent_;                // keys of the units that the last list had to send, sorted
    std::uint32_t wasted_bytes_ = 0;
    std::uint32_t unpaid_bytes_ = 0; // of keeping the last list
};

} // namespace eve
