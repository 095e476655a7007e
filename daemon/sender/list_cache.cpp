#include "daemon/sender/list_cache.hpp"

#include "protocol/eve/list_words.hpp"

namespace eve {
namespace {

constexpr std::uint32_t append_bytes = 12;
// CMD_DLSTART, CMD_MEMCPY and one more append.
constexpr std::uint32_t keeping_bytes = 32;
// CMD_REGREAD and reading its answer, for each widget; and waiting for the chip, once.
constexpr std::uint32_t question_bytes = 20;
constexpr std::uint32_t waiting_bytes = 48;
// Lists grow, and a block that is large enough is used again.
constexpr std::uint32_t block_step = 512;
constexpr std::size_t most_candidates = 8;

std::uint64_t key_of(std::span<const std::uint32_t> command, const WidgetCall& widget, std::span<const BlockRef> blocks)
{
    std::uint64_t key = hash_of(contents_of(command), 0);
    for (const WidgetSetting& setting : widget.settings) {
        key = hash_of(bytes_of(resolved(setting, blocks)), key);
    }
    // A list word is its own key.
    return key | std::uint64_t{1} << 63U;
}

} // namespace

void ListCache::set(Drawing drawing)
{
    std::unordered_map<std::uint64_t, std::uint32_t> counted;
    for (const Unit& unit : std::exchange(units_, {})) {
        if (unit.widget && unit.words) {
            counted[unit.key] = *unit.words;
        }
    }
    drawing_ = std::move(drawing);
    const Frame& frame = *drawing_.frame;
    commands_ = frame.commands;
    for (const auto& [word, range, offset, mask] : frame.relocations) {
        commands_[word] |= (drawing_.blocks[range]->address_of(frame.ranges[range]) + offset) & mask;
    }
    units_.reserve(commands_.size());
    auto widget = frame.widgets.begin();
    for (std::uint32_t at = 0; at < commands_.size(); at += units_.back().size) {
        if (widget == frame.widgets.end() || widget->first != at) {
            units_.push_back({commands_[at], at, 1, 1});
            continue;
        }
        Unit& unit = units_.emplace_back(Unit{.first = at, .size = widget->size, .widget = &*widget++});
        unit.key = key_of(std::span(commands_).subspan(at, unit.size), *unit.widget, drawing_.blocks);
        const auto kept = std::ranges::lower_bound(kept_.index, std::pair(unit.key, std::size_t{0}));
        if (kept != kept_.index.end() && kept->first == unit.key) {
            unit.words = (kept_.offsets[kept->second + 1] - kept_.offsets[kept->second]) / 4;
        } else if (const auto found = counted.find(unit.key); found != counted.end()) {
            unit.words = found->second;
        }
    }
}

void ListCache::forget()
{
    if (!kept_.block.expired()) {
        kept_ = {kept_.block};
        wasted_bytes_ = list_bytes * question_bytes;
        unpaid_bytes_ = 0;
    }
    for (Unit& unit : units_) {
        unit.words = unit.widget ? std::nullopt : unit.words;
    }
    expansions_.clear();
}

bool ListCache::is_counted() const
{
    return std::ranges::all_of(units_, [](const Unit& unit) { return unit.words.has_value(); });
}

std::uint32_t ListCache::most_words() const
{
    std::uint32_t words = 0;
    for (const Unit& unit : units_) {
        if (!unit.words) {
            return drawing_.frame->most_list_words;
        }
        words += *unit.words;
    }
    return words;
}

void ListCache::count(Burst& burst)
{
    for (const Unit& unit : units_) {
        if (!unit.words) {
            burst.add({opcode(Command::dlstart)});
            write_unit(unit, burst);
            burst.ask_list_size();
        }
    }
    const std::vector<std::uint32_t> sizes = burst.run();
    for (auto size = sizes.begin(); Unit & unit : units_) {
        if (!unit.words) {
            unit.words = round_up(std::min(*size++, list_bytes), 4) / 4;
        }
    }
}

void ListCache::try_out(Burst& burst) const
{
    burst.add({opcode(Command::dlstart)});
    write_whole(burst);
    burst.run();
}

std::vector<std::uint32_t> ListCache::expanded(Burst& burst)
{
    std::unordered_map<std::uint64_t, Bytes> known;
    std::vector<std::uint64_t> asked;
    for (const Unit& unit : units_) {
        if (unit.widget == nullptr || known.contains(unit.key) ||
            known.insert(expansions_.extract(unit.key)).inserted) {
            continue;
        }
        if (asked.empty()) {
            burst.add({opcode(Command::dlstart)});
        }
        write_unit(unit, burst);
        burst.ask_list_size();
        asked.push_back(unit.key);
        known[unit.key] = {};
    }
    if (!asked.empty()) {
        const std::vector<std::uint32_t> ends = burst.run();
        const Bytes list = burst.read_list(std::min(ends.back(), list_bytes));
        for (std::size_t index = 0, start = 0; index < asked.size(); ++index) {
            const std::size_t end = std::clamp<std::size_t>(ends[index], start, list.size());
            append(known[asked[index]], ByteView(list).subspan(start, end - start));
            start = end;
        }
    }
    expansions_ = std::move(known);
    std::vector<std::uint32_t> words;
    for (const Unit& unit : units_) {
        append_words(words, unit.widget ? ByteView(expansions_[unit.key]) : bytes_of(commands_[unit.first]));
    }
    return words;
}

void ListCache::keep_if_due(Burst& burst, RamCache& cache, LayerId owner)
{
    // Held from here on, so that no other layer's list takes its place.
    BlockRef block = kept_.block.lock();
    if (block) {
        cache.touch(*block);
        burst.hold(block);
    }
    const std::vector<Edit> changes = edits();
    wasted_bytes_ += avoidable_bytes(changes);
    const auto uncounted =
        static_cast<std::uint32_t>(std::ranges::count_if(units_, [](const Unit& unit) { return !unit.words; }));
    const std::uint32_t price = keeping_bytes + (uncounted > 0 ? waiting_bytes + uncounted * question_bytes : 0);
    unpaid_bytes_ -= std::min(unpaid_bytes_, earned_bytes(changes));
    if (wasted_bytes_ < price || unpaid_bytes_ > 0) {
        return;
    }
    wasted_bytes_ = 0;
    unpaid_bytes_ = price;
    if (!block || block->size < 4 * most_words()) {
        block = cache.allocate(owner, round_up(4 * most_words(), block_step));
    }
    if (!block) {
        return;
    }
    burst.add({opcode(Command::dlstart)});
    write_edits(changes, burst, true);
    if (uncounted > 0 && !take_sizes(burst.run())) {
        return;
    }
    burst.add({opcode(Command::memcpy), block->address, burst.model().ram_dl(), 4 * most_words()});
    burst.hold(block);
    keep(block);
}

// False, with none taken, unless they are what a working chip could say.
bool ListCache::take_sizes(const std::vector<std::uint32_t>& ends)
{
    std::vector<Unit> units = units_;
    std::uint32_t bytes = 0;
    for (auto end = ends.begin(); Unit & unit : units) {
        if (!unit.words) {
            if (*end < bytes || *end % 4 != 0) {
                return false;
            }
            unit.words = (*end++ - bytes) / 4;
        }
        bytes += 4 * *unit.words;
    }
    if (bytes > 4 * drawing_.frame->most_list_words) {
        return false;
    }
    units_ = std::move(units);
    return true;
}

void ListCache::keep(const BlockRef& block)
{
    kept_ = {block, {}, {0}, {}};
    for (const Unit& unit : units_) {
        kept_.index.emplace_back(unit.key, kept_.keys.size());
        kept_.keys.push_back(unit.key);
        kept_.offsets.push_back(kept_.offsets.back() + 4 * *unit.words);
    }
    std::ranges::sort(kept_.index);
    last_sent_.clear();
}

std::vector<ListCache::Edit> ListCache::edits() const
{
    if (kept_.block.expired()) {
        return {{0, units_.size()}};
    }
    std::vector<Edit> all;
    for (std::size_t next = 0, expected = 0; next < units_.size();) {
        if (const Edit match = longest_match(next, expected); bytes_of_units(match.first, match.end) > append_bytes) {
            all.push_back(match);
            expected = *match.kept_at + match.end - match.first;
            next = match.end;
            continue;
        }
        if (all.empty() || all.back().kept_at) {
            all.push_back({next, next});
        }
        all.back().end = ++next;
        ++expected;
    }
    return all;
}

ListCache::Edit ListCache::longest_match(std::size_t first, std::size_t expected) const
{
    Edit best{first, first};
    const auto consider = [&](std::size_t kept_at) {
        std::size_t end = first;
        while (end < units_.size() && kept_at + end - first < kept_.keys.size() &&
               units_[end].key == kept_.keys[kept_at + end - first]) {
            ++end;
        }
        best = end > best.end ? Edit{first, end, kept_at} : best;
    };
    consider(expected);
    const std::uint64_t key = units_[first].key;
    auto entry = std::ranges::lower_bound(kept_.index, std::pair(key, std::size_t{0}));
    for (std::size_t tried = 0; entry != kept_.index.end() && entry->first == key && tried < most_candidates; ++tried) {
        consider(entry++->second);
    }
    return best;
}

std::uint32_t ListCache::bytes_of_units(std::size_t first, std::size_t end) const
{
    return first == end ? 0 : 4 * (units_[end - 1].first + units_[end - 1].size - units_[first].first);
}

// What the appends save, and what a frame may cost beyond its own size.
std::uint32_t ListCache::earned_bytes(const std::vector<Edit>& edits) const
{
    std::uint32_t earned = keeping_bytes + bytes_of_units(0, units_.size()) / 16;
    for (const Edit& edit : edits) {
        earned += edit.kept_at ? bytes_of_units(edit.first, edit.end) - append_bytes : 0;
    }
    return earned;
}

// What this list would have saved if the last one had been kept: it would be an append for each run of units that the
// two share, and the rest.
std::uint32_t ListCache::avoidable_bytes(const std::vector<Edit>& edits)
{
    std::vector<std::uint64_t> sent;
    std::uint32_t avoidable = 0;
    std::uint32_t run = 0;
    const auto end_run = [&] {
        avoidable += run - std::min(run, append_bytes);
        run = 0;
    };
    for (const Edit& edit : edits) {
        run += edit.kept_at ? append_bytes : 0;
        for (std::size_t index = edit.first; index < edit.end && !edit.kept_at; ++index) {
            sent.push_back(units_[index].key);
            if (std::ranges::binary_search(last_sent_, sent.back())) {
                run += bytes_of_units(index, index + 1);
            } else {
                end_run();
            }
        }
    }
    end_run();
    std::ranges::sort(sent);
    last_sent_ = std::move(sent);
    return avoidable;
}

void ListCache::write(Burst& burst) const
{
    write_edits(edits(), burst, false);
}

void ListCache::write_unit(const Unit& unit, Burst& burst) const
{
    if (unit.widget) {
        for (const WidgetSetting& setting : unit.widget->settings) {
            burst.require(setting, drawing_.blocks);
        }
    }
    burst.add(std::span(commands_).subspan(unit.first, unit.size));
}

void ListCache::write_edits(const std::vector<Edit>& edits, Burst& burst, bool asks_sizes) const
{
    const BlockRef block = kept_.block.lock();
    for (const auto& [first, end, kept_at] : edits) {
        if (kept_at) {
            const std::uint32_t start = kept_.offsets[*kept_at];
            burst.add({opcode(Command::append), block->address + start, kept_.offsets[*kept_at + end - first] - start});
            continue;
        }
        for (const Unit& unit : std::span(units_).subspan(first, end - first)) {
            write_unit(unit, burst);
            if (asks_sizes && !unit.words) {
                burst.ask_list_size();
            }
        }
    }
    if (block) {
        burst.hold(block);
    }
}

} // namespace eve
