#include "daemon/encoder/progress.hpp"

#include "daemon/encoder/tuning.hpp"

namespace eve {

Time Progress::due(const Turn& turn) const
{
    if (stay != turn.stay || is_unfit_for(turn.grant)) {
        return {};
    }
    if (turn.on_screen != frame.get()) {
        return no_deadline;
    }
    return has_news || is_behind || can_gain_from(turn.grant) ? Time() : rest_at;
}

bool Progress::is_unfit_for(const Grant& grant) const
{
    return !frame || !grant.holds(*frame) || !(grant.region - frame->region).empty();
}

bool Progress::can_gain_from(const Grant& grant) const
{
    if (quality == Quality::exact || rest_at != no_deadline || is_behind) {
        return false;
    }
    if (shortage == Shortage::line &&
        (grant.list_words > short_grant.list_words * 5 / 4 || grant.line_clocks > short_grant.line_clocks * 5 / 4)) {
        return true;
    }
    const std::uint32_t worthwhile = std::max(grant.ram_bytes, short_grant.ram_bytes) / tuning::worthwhile_growth;
    const bool may_be_exact = grant.ram_bytes > short_grant.ram_bytes && grant.ram_bytes + worthwhile >= need.ram_bytes;
    return may_be_exact || (grant.has_palette && !short_grant.has_palette) ||
           grant.ram_bytes + short_bytes > short_grant.ram_bytes + frame->ram_bytes + worthwhile;
}

} // namespace eve
