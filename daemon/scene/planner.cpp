#include "daemon/scene/planner.hpp"

#include <ranges>

namespace eve {
namespace {

// Each cover cuts up the regions beneath it, so small and late ones are ignored.
constexpr int least_cover_area = 1024;
constexpr std::size_t most_covers = 16;
// A picture keeps so many list words against all other layers, which is enough to be exact in a few large pieces.
constexpr std::uint32_t kept_words = 64;
// It keeps the bytes for half its resolution against the commands beneath it, and for a quarter against other pictures.
constexpr int pixels_per_byte_kept_from_commands = 2;
constexpr int pixels_per_byte_kept_from_pictures = 8;
// Sound makes do with a ring of so many bytes, if that lets all pictures be exact.
constexpr std::uint32_t least_loan = 1024;

std::uint32_t less(std::uint32_t from, std::uint32_t taken)
{
    return from - std::min(from, taken);
}

// Raises `share` towards `wanted`, as far as the pool allows.
void top_up(std::uint32_t& share, std::uint32_t wanted, std::uint32_t& pool)
{
    const std::uint32_t more = std::min(less(wanted, share), pool);
    share += more;
    pool -= more;
}

std::uint32_t share_of(std::uint32_t pool, std::uint64_t weight, std::uint64_t all_weights)
{
    return static_cast<std::uint32_t>(pool * weight / all_weights);
}

class Planner {
public:
    Planner(const SharedChip& chip, std::span<const Claim> claims)
        : shared_(chip), chip_(chip.info), claims_(claims), grants_(claims.size()), spare_bytes_(chip_.model->ram_bytes)
    {
    }

    std::vector<std::optional<Grant>> run() &&
    {
        for (std::size_t index = 0; index < claims_.size(); ++index) {
            grants_[index] = admit(claims_[index]);
            if (grants_[index] && claims_[index].picture && !grants_[index]->region.empty()) {
                pictures_.push_back({claims_[index], *grants_[index]});
            }
        }
        if (!pictures_.empty()) {
            share_memory();
            share_lines();
            std::ranges::for_each(pictures_, [this](const Admitted& each) { each.grant.room_bytes = room_for(each); });
        }
        return std::move(grants_);
    }

private:
    struct Cover {
        Rect area;
        bool takes_touch;
    };
    struct Admitted {
        const Claim& claim;
        Grant& grant;

        const Need& need() const { return claim.picture->need; }
    };

    Region uncovered(const Rect& area, bool for_touch) const
    {
        Region region = region_of(area.intersection({0, 0, chip_.screen.width, chip_.screen.height}));
        for (const Cover& cover : covers_) {
            region = cover.takes_touch || !for_touch ? region - cover.area : region;
        }
        return region;
    }

    void note_cover(const Rect& area, const Placement& placement)
    {
        if (const Rect part = area.intersection(placement.rect);
            part.area() >= least_cover_area && covers_.size() < most_covers) {
            covers_.push_back({part, placement.input != wire::InputMode::pass});
        }
    }

    bool take(const Grant& grant)
    {
        if (grant.list_words > spare_words_ || grant.ram_bytes > spare_bytes_) {
            return false;
        }
        spare_words_ -= grant.list_words;
        spare_bytes_ -= grant.ram_bytes;
        return true;
    }

    std::optional<Grant> admit(const Claim& claim)
    {
        if (claim.picture) {
            return admit_picture(*claim.picture);
        }
        const Frame& frame = *claim.commands;
        // Tags are needed wherever a touch gets through.
        Grant grant{uncovered(frame.placement.rect, frame.has_tags)};
        if (grant.region.empty()) {
            return grant;
        }
        grant.ram_bytes = frame.ram_bytes;
        grant.list_words = claim.list_words;
        if ((!frame.palette.empty() && palette_ != nullptr && *palette_ != frame.palette) || !take(grant)) {
            return std::nullopt;
        }
        palette_ = frame.palette.empty() ? palette_ : &frame.palette;
        commands_.push_back(&frame);
        note_cover(frame.cleared, frame.placement);
        return grant;
    }

    // With the least that it can do with.
    std::optional<Grant> admit_picture(const Picture& picture)
    {
        const Rect& rect = picture.placement.rect;
        Grant grant{uncovered(rect.intersection({rect.x, rect.y, picture.size.width, picture.size.height}), false)};
        if (grant.region.empty()) {
            return grant;
        }
        const bool is_opaque = area_of(picture.opaque) == picture.size.width * picture.size.height;
        const auto kept_bytes = static_cast<std::uint32_t>(area_of(grant.region) / pixels_per_byte_kept_from_commands);
        grant.ram_bytes = std::max(std::min({picture.need.ram_bytes, kept_bytes, spare_bytes_}),
                                   is_opaque ? 0 : least_translucent_bytes);
        grant.list_words = std::max(std::min({picture.need.list_words, kept_words, spare_words_}), least_picture_words);
        if (!take(grant)) {
            return std::nullopt;
        }
        for (const Rect& part : picture.opaque) {
            note_cover(part.moved(rect.x, rect.y), picture.placement);
        }
        return grant;
    }

    // From the top down, so the lowest picture loses quality first.
    void share_memory()
    {
        const std::uint32_t capacity = chip_.model->ram_bytes;
        std::uint64_t needed = 0;
        std::uint64_t area = 0;
        std::uint32_t pool = spare_bytes_;
        for (const Admitted& each : pictures_) {
            const std::uint32_t least = std::min(each.grant.ram_bytes, least_translucent_bytes);
            pool += std::exchange(each.grant.ram_bytes, least) - least;
            needed += less(each.need().ram_bytes, least);
            area += area_of(each.grant.region);
        }
        // A need is an estimate, and a picture that is pressed takes a little less.
        if (needed - needed / 32 + least_loan <= pool) {
            lent_bytes_ = std::min(lent_bytes_, std::max(less(pool, static_cast<std::uint32_t>(needed)), least_loan));
        }
        pool = less(pool, lent_bytes_);
        const bool all_fit = needed <= pool;
        const auto give = [&](auto wanted_bytes) {
            for (const Admitted& each : pictures_) {
                top_up(each.grant.ram_bytes, wanted_bytes(each), pool);
            }
        };
        give([](const Admitted& each) {
            return std::min<std::uint32_t>(each.need().ram_bytes,
                                           area_of(each.grant.region) / pixels_per_byte_kept_from_pictures);
        });
        // Room for the next frame costs a lower picture its exactness only if it would lose that anyway. It comes in
        // steps, so that small changes do not have the pictures beneath encoded again.
        give([&](const Admitted& each) { return all_fit ? each.need().ram_bytes : 0; });
        give([&](const Admitted& each) {
            const std::uint32_t bytes = each.need().ram_bytes;
            return round_up(bytes + std::min(bytes, std::max(bytes / 4, capacity / 32)), capacity / 256);
        });
        for (const Admitted& each : pictures_) {
            each.grant.ram_bytes += share_of(pool, area_of(each.grant.region), area);
            each.grant.is_all = pictures_.size() == 1 || each.grant.ram_bytes < each.need().ram_bytes;
        }
        const auto largest =
            std::ranges::max_element(pictures_, {}, [](const Admitted& each) { return area_of(each.grant.region); });
        largest->grant.has_palette = chip_.model->ft80x() && palette_ == nullptr;
    }

    std::span<std::uint32_t> lines_of(const Grant& grant)
    {
        const Rect lines = chip_.scanned(hull_of(grant.region));
        return std::span(ticks_).subspan(lines.y, lines.height);
    }

    std::uint32_t spare_clocks(std::span<const std::uint32_t> lines) const
    {
        return less(safe_line_clocks(chip_),
                    layer_list_words - spare_words_ + round_up(std::ranges::max(lines), 16) / 16);
    }

    void grant_fill(Grant& grant, std::uint32_t clocks)
    {
        grant.line_clocks += clocks;
        std::ranges::for_each(lines_of(grant), [&](std::uint32_t& ticks) { ticks += 16 * clocks; });
    }

    // A list word takes a clock on every line, and filling only on the layer's own. Larger pieces save words at no
    // loss, so all pictures get their filling first, and then share the words in proportion.
    void share_lines()
    {
        ticks_.resize(chip_.scan_lines());
        for (const Frame* frame : commands_) {
            add_ticks(ticks_, frame->fill_ticks);
        }
        const auto weight_of = [](const Admitted& each) { return round_up(each.need().list_words + 1, 32); };
        std::uint64_t weights = 0;
        for (const Admitted& each : pictures_) {
            const Rect& rect = each.claim.picture->placement.rect;
            const int width = chip_.scanned(rect.intersection({0, 0, chip_.screen.width, chip_.screen.height})).width;
            // A ground, and a bitmap on it.
            grant_fill(each.grant, round_up(2 * width * chip_.plain_fill_ticks(), 16) / 16);
            weights += weight_of(each);
        }
        for (const Admitted& each : pictures_) {
            const std::uint32_t wanted = less(each.need().fill_clocks, each.grant.line_clocks);
            grant_fill(each.grant, std::min(wanted, spare_clocks(lines_of(each.grant))));
        }
        const std::uint32_t words = std::min(spare_words_, spare_clocks(ticks_));
        spare_words_ -= words;
        for (const Admitted& each : pictures_) {
            each.grant.list_words += share_of(words, weight_of(each), weights);
            grant_fill(each.grant, spare_clocks(lines_of(each.grant)));
            each.grant.line_clocks += each.grant.list_words;
        }
    }

    // A picture that must shrink may pass through the room that others are waiting for.
    std::uint32_t room_for(const Admitted& picture) const
    {
        const bool must_shrink = picture.claim.newest_bytes > picture.grant.ram_bytes;
        std::uint32_t room = less(chip_.model->ram_bytes, lent_bytes_ + shared_.leaving_bytes);
        for (std::size_t index = 0; index < claims_.size(); ++index) {
            const Claim& other = claims_[index];
            const bool is_coming = !must_shrink && grants_[index] && !grants_[index]->region.empty();
            if (&other != &picture.claim) {
                room = less(room, std::max(other.shown_bytes, is_coming ? other.newest_bytes : 0));
            }
        }
        return room;
    }

    const SharedChip& shared_;
    const ChipInfo& chip_;
    std::span<const Claim> claims_;
    std::vector<std::optional<Grant>> grants_;
    std::uint32_t spare_bytes_;
    std::uint32_t lent_bytes_ = shared_.lent_bytes;
    std::uint32_t spare_words_ = layer_list_words;
    const Bytes* palette_ = nullptr; // FT80x's RAM_PAL
    std::vector<Cover> covers_;
    std::vector<const Frame*> commands_;
    std::vector<Admitted> pictures_;
    std::vector<std::uint32_t> ticks_; // of filling, for each scan line
};

} // namespace

std::vector<std::optional<Grant>> divide(const SharedChip& chip, std::span<const Claim> claims)
{
    return Planner(chip, claims).run();
}

} // namespace eve
