#include "daemon/pixels/near_motion.hpp"

#include "daemon/pixels/block_search.hpp"

#include <cmath>

namespace eve {
namespace {

// The changed area is sampled once in each of so many stretches, at the steepest of so many pixels.
constexpr Size sample_grid{24, 24};
constexpr int sample_reach = 16;
// A motion must explain so many samples, and this share of them.
constexpr std::size_t least_samples = 24;
constexpr double least_share = 0.2;
// And leave them at most this share of the error that standing still would.
constexpr float least_gain = 0.6F;
constexpr int searched_blocks = 24;
constexpr int guesses = 16;
constexpr int refinements = 5;
// A simpler motion may have so many times the misfit.
constexpr float simplicity_allowance = 1.05F;

// A changed pixel, at an edge if there is one. Green stands for brightness.
struct Sample {
    Point at;
    Channels now;
    Channels before;
    Position slope;

    float steepness() const { return std::abs(slope.x) + std::abs(slope.y); }
    // Levels. Neither picture is the other exactly, and least so at an edge.
    float tolerance() const { return 3 + steepness() / 3; }
};

using Samples = std::vector<Sample>;

float green(Pixel pixel)
{
    return static_cast<float>(pixel >> 8U & 255);
}

// Also estimates how many pixels have changed.
Samples take_samples(const Snapshots& pictures, std::span<const Motion> known, int& changed_pixels)
{
    const Rect whole = pictures.area();
    const Rect area = pictures.changed().intersection({1, 1, whole.width - 2, whole.height - 2});
    const Size stretch{std::max(area.width / sample_grid.width, sample_reach),
                       std::max(area.height / sample_grid.height, 1)};
    const auto is_explained = [&](Point at) {
        return pictures.pixel_now(at) == pictures.pixel_before(at) ||
               std::ranges::any_of(known, [&](const Motion& motion) {
                   const Point source = motion.nearest_source(at);
                   return whole.contains(source) && pictures.pixel_now(at) == pictures.pixel_before(source);
               });
    };
    const auto slope_at = [&](Point at, Point step) {
        return (green(pictures.pixel_now({at.x + step.x, at.y + step.y})) -
                green(pictures.pixel_now({at.x - step.x, at.y - step.y}))) /
               2;
    };
    Samples samples;
    for (int top = area.y, turn = 0; top < area.bottom(); top += stretch.height) {
        for (int left = area.x; left < area.right(); left += stretch.width) {
            const int y = std::min(top + staggered(++turn, stretch.height), area.bottom() - 1);
            std::optional<Sample> best;
            for (Point at{left, y}; at.x < std::min(left + sample_reach, area.right()); at.x += 2) {
                const Sample sample{.at = at, .slope = {slope_at(at, {1, 0}), slope_at(at, {0, 1})}};
                if ((!best || sample.steepness() > best->steepness()) && !is_explained(at)) {
                    best = sample;
                }
            }
            if (best) {
                best->now = channels_of(pictures.pixel_now(best->at));
                best->before = channels_of(pictures.pixel_before(best->at));
                samples.push_back(*best);
                changed_pixels += stretch.width * stretch.height;
            }
        }
    }
    return samples;
}

// Takes the samples whose `error_of` is within their tolerance, if those are enough and gain enough. Gives their hull.
std::optional<Rect> take_explained(Samples& samples, std::size_t all, const auto& error_of)
{
    Samples rest;
    Rect hull;
    float error = 0;
    float still_error = 0;
    for (const Sample& sample : samples) {
        const auto [own, still] = error_of(sample);
        if (own > 1) {
            rest.push_back(sample);
            continue;
        }
        hull = hull.hull({sample.at.x, sample.at.y, 1, 1});
        error += own;
        still_error += std::min(still, 4.0F);
    }
    const std::size_t explained = samples.size() - rest.size();
    if (explained < least_samples || static_cast<double>(explained) < least_share * static_cast<double>(all) ||
        error > least_gain * still_error || hull.area() < least_moving_area) {
        return std::nullopt;
    }
    samples = std::move(rest);
    return hull;
}

// In tolerances, of two levels for each channel.
float tint_error(const Sample& sample, const Tint& tint)
{
    return std::sqrt(squared_length(sample.before * tint.gain + tint.lift - sample.now) / 12);
}

// The least squares, for the samples that the guess nearly explains.
Tint fitted_tint(const Samples& samples, const Tint& guess)
{
    float count = 0;
    Channels before{};
    Channels now{};
    float squares = 0;
    float products = 0;
    for (const Sample& sample : samples) {
        if (tint_error(sample, guess) <= 1) {
            ++count;
            before += sample.before;
            now += sample.now;
            squares += squared_length(sample.before);
            products += dot(sample.before, sample.now);
        }
    }
    const float spread = squares - squared_length(before) / count;
    if (count == 0 || spread < count) {
        return guess;
    }
    const float gain = (products - dot(before, now) / count) / spread;
    const Channels lift = (now - before * gain) / count;
    // A lift takes the chip a second drawing, and most scrims are black.
    return squared_length(lift) < 3 ? Tint{.gain = products / squares} : Tint{lift, gain};
}

std::optional<Motion> find_tint(Samples& samples)
{
    Tint best;
    float least = HUGE_VALF;
    for (int turn = 0; turn < guesses; ++turn) {
        const Sample& one = samples[staggered(2 * turn, static_cast<int>(samples.size()))];
        const Sample& other = samples[staggered(2 * turn + 1, static_cast<int>(samples.size()))];
        const Channels contrast = one.before - other.before;
        const float gain = dot(one.now - other.now, contrast) / std::max(squared_length(contrast), 1.0F);
        const Tint guess{one.now - one.before * gain, gain};
        float error = 0;
        for (const Sample& sample : samples) {
            error += std::min(tint_error(sample, guess), 1.0F);
        }
        best = error < least && gain > 0 ? guess : best;
        least = gain > 0 ? std::min(least, error) : least;
    }
    best = fitted_tint(samples, fitted_tint(samples, best));
    const auto errors = [&](const Sample& sample) {
        return std::pair(tint_error(sample, best), tint_error(sample, {}));
    };
    return take_explained(samples, samples.size(), errors) ? std::optional(Motion{.tint = best}) : std::nullopt;
}

// What the picture before has at the sample's source, less the sample. None if it has come into view.
std::optional<float> residual(const Snapshots& pictures, const Sample& sample, const Motion& motion)
{
    const auto [x, y] = motion.source(sample.at);
    const Point at{static_cast<int>(x), static_cast<int>(y)};
    if (x < 0 || y < 0 || !pictures.area().contains(Point{at.x + 1, at.y + 1})) {
        return std::nullopt;
    }
    const auto along_row = [&, share = x - static_cast<float>(at.x)](int row) {
        return green(pictures.pixel_before({at.x, row})) * (1 - share) +
               green(pictures.pixel_before({at.x + 1, row})) * share;
    };
    const float share = y - static_cast<float>(at.y);
    return along_row(at.y) * (1 - share) + along_row(at.y + 1) * share - sample.now[1];
}

// In tolerances.
float motion_error(const Snapshots& pictures, const Sample& sample, const Motion& motion)
{
    return std::abs(residual(pictures, sample, motion).value_or(255)) / sample.tolerance();
}

// The worst of the sample and its neighbours across its edge. One pixel alone often matches a plain ground by chance.
float edge_error(const Snapshots& pictures, const Sample& sample, const Motion& motion)
{
    const Point step = std::abs(sample.slope.x) > std::abs(sample.slope.y) ? Point{1, 0} : Point{0, 1};
    float worst = 0;
    for (const int side : {-1, 0, 1}) {
        Sample near = sample;
        near.at = {sample.at.x + side * step.x, sample.at.y + side * step.y};
        near.now = channels_of(pictures.pixel_now(near.at));
        worst = std::max(worst, motion_error(pictures, near, motion) / (side == 0 ? 1.0F : 1.5F));
    }
    return worst;
}

// Of one in `step` of the samples. Those that belong to something else all count alike.
float misfit(const Snapshots& pictures, const Samples& samples, const Motion& motion, std::size_t step)
{
    float sum = 0;
    for (std::size_t at = 0; at < samples.size(); at += step) {
        sum += std::min(motion_error(pictures, samples[at], motion), 2.0F);
    }
    return sum;
}

// One step of Gauss and Newton's method, in which samples count less the worse they fit. The scale stays unless
// `may_scale`.
void refine(const Snapshots& pictures, const Samples& samples, Position middle, bool may_scale, Motion& motion)
{
    // The normal equations, for the change of scale about the middle and of the two distances.
    std::array<std::array<double, 4>, 3> rows{{{may_scale ? 1e3 : 1e18, 0, 0, 0}, {0, 10, 0, 0}, {0, 0, 10, 0}}};
    for (const Sample& sample : samples) {
        const std::optional<float> error = residual(pictures, sample, motion);
        if (!error) {
            continue;
        }
        const auto [across, down] = sample.slope;
        const std::array<float, 4> terms{across * (static_cast<float>(sample.at.x) - middle.x) +
                                             down * (static_cast<float>(sample.at.y) - middle.y),
                                         across, down, *error};
        const float doubt = 1 + *error * *error / (sample.tolerance() * sample.tolerance());
        const float weight = 1 / (doubt * doubt * sample.tolerance());
        for (std::size_t row = 0; row < rows.size(); ++row) {
            for (std::size_t column = 0; column < terms.size(); ++column) {
                rows[row][column] += weight * terms[row] * terms[column];
            }
        }
    }
    for (std::size_t pivot = 0; pivot < rows.size(); ++pivot) {
        for (std::size_t row = 0; row < rows.size(); ++row) {
            const double factor = row == pivot ? 0 : rows[row][pivot] / rows[pivot][pivot];
            std::ranges::transform(rows[row], rows[pivot], rows[row].begin(),
                                   [&](double own, double other) { return own - factor * other; });
        }
    }
    const auto solved = [&](std::size_t row) { return static_cast<float>(rows[row][3] / rows[row][row]); };
    const float growth = may_scale ? std::clamp(solved(0), -0.01F, 0.01F) : 0;
    motion.scale *= 1 + growth;
    motion.by = {motion.by.x + growth * (motion.by.x - middle.x) + solved(1),
                 motion.by.y + growth * (motion.by.y - middle.y) + solved(2)};
}

// Standing still, each block's distance, and the zooms that take two blocks to their places.
std::vector<Motion> guess_motions(const std::vector<BlockMatch>& matches)
{
    std::vector<Motion> all{Motion()};
    const auto as_position = [](Point point) {
        return Position{static_cast<float>(point.x), static_cast<float>(point.y)};
    };
    for (std::size_t index = 0; index < matches.size(); ++index) {
        const BlockMatch& one = matches[index];
        const BlockMatch& other = matches[(index + matches.size() / 2 + index % 3) % matches.size()];
        if (std::ranges::count(all, as_position(one.by), &Motion::by) == 0) {
            all.push_back({as_position(one.by)});
        }
        const Point apart{one.at.x - other.at.x, one.at.y - other.at.y};
        const float growth = static_cast<float>((one.by.x - other.by.x) * apart.x + (one.by.y - other.by.y) * apart.y) /
                             static_cast<float>(apart.x * apart.x + apart.y * apart.y + 1);
        if (growth != 0 && std::abs(growth) < 0.2F) {
            const Position was = as_position({one.at.x - one.by.x, one.at.y - one.by.y});
            const Position now = as_position(one.at);
            all.push_back({{now.x - was.x * (1 + growth), now.y - was.y * (1 + growth)}, 1 + growth});
        }
    }
    return all;
}

std::optional<Motion> find_similarity(const Snapshots& pictures, const std::vector<Motion>& guessed, Samples& samples,
                                      std::size_t all)
{
    std::vector<float> misfits;
    misfits.reserve(guessed.size());
    for (const Motion& guess : guessed) {
        misfits.push_back(misfit(pictures, samples, guess, samples.size() / 48 + 1));
    }
    Motion motion = guessed[std::ranges::min_element(misfits) - misfits.begin()];
    const Rect& area = pictures.changed();
    const Position middle{static_cast<float>(2 * area.x + area.width) / 2,
                          static_cast<float>(2 * area.y + area.height) / 2};
    for (int turn = 0; turn < refinements; ++turn) {
        refine(pictures, samples, middle, true, motion);
    }
    // The simpler motion wins unless it fits clearly worse, since a zoom or a fraction that is not there would blur.
    const float allowed = simplicity_allowance * misfit(pictures, samples, motion, 1);
    const auto try_simpler = [&](const Motion& simpler) {
        const bool fits = misfit(pictures, samples, simpler, 1) <= allowed;
        motion = fits ? simpler : motion;
        return fits;
    };
    Motion slide{{motion.by.x + (motion.scale - 1) * middle.x, motion.by.y + (motion.scale - 1) * middle.y}};
    refine(pictures, samples, middle, false, slide);
    refine(pictures, samples, middle, false, slide);
    if (try_simpler(slide)) {
        try_simpler({{motion.by.x, static_cast<float>(motion.whole_by().y)}});
        try_simpler({{static_cast<float>(motion.whole_by().x), motion.by.y}});
    }
    const std::optional<Rect> hull = take_explained(samples, all, [&](const Sample& sample) {
        return std::pair(edge_error(pictures, sample, motion),
                         std::abs(sample.before[1] - sample.now[1]) / sample.tolerance());
    });
    motion.area = hull.value_or(Rect());
    return hull && motion.moves() ? std::optional(motion) : std::nullopt;
}

} // namespace

void add_near_motions(const Snapshots& pictures, int least_pixels, std::vector<Motion>& motions)
{
    int changed_pixels = 0;
    Samples samples = take_samples(pictures, motions, changed_pixels);
    if (changed_pixels < least_pixels || samples.size() < least_samples) {
        return;
    }
    const std::optional<Motion> tint = find_tint(samples);
    // A plain area looks the same wherever it has come from.
    std::erase_if(samples, [](const Sample& sample) { return sample.steepness() < 2; });
    if (const std::size_t all = samples.size(); all >= least_samples && motions.size() < most_motions) {
        std::vector<Point> places;
        for (int block = 0; block < searched_blocks; ++block) {
            const std::span near = std::span(samples).subspan(block * all / searched_blocks, all / searched_blocks);
            places.push_back(std::ranges::max(near, {}, &Sample::steepness).at);
        }
        const std::vector<Motion> guessed = guess_motions(match_blocks(pictures, places));
        while (motions.size() < most_motions && samples.size() >= least_samples) {
            const std::optional<Motion> motion = find_similarity(pictures, guessed, samples, all);
            if (!motion) {
                break;
            }
            motions.push_back(*motion);
        }
    }
    if (tint) {
        motions.push_back(*tint);
    }
}

} // namespace eve
