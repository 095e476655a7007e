#include "daemon/chip/system_clock.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace eve {
namespace {

struct Reading {
    std::uint32_t clocks;
    Time time;
    Duration doubt;
    bool stood_still = false; // from one read to the next
};

// The best of a few, since the host may be held up in the middle of one.
Reading read_clock(BusLink& link)
{
    Reading best{0, {}, Duration::max()};
    std::array<std::uint32_t, 4> counts{};
    for (std::uint32_t& clocks : counts) {
        const Time before = Clock::now();
        clocks = link.read(Reg::clock);
        if (const Duration took = Clock::now() - before; took < best.doubt) {
            best = {clocks, before + took / 2, took};
        }
    }
    best.stood_still = std::ranges::adjacent_find(counts) != counts.end();
    return best;
}

struct Rate {
    double hz;
    double doubt; // as a share of it
};

// Zero for a counter that goes in jumps, as the vendor's emulator's does once a frame.
Rate measure(BusLink& link)
{
    const Reading first = read_clock(link);
    link.pause(std::clamp<Duration>(100 * first.doubt, 10ms, 50ms));
    const Reading second = read_clock(link);
    if (first.stood_still || second.stood_still) {
        return {0, 0};
    }
    const std::chrono::duration<double> between = second.time - first.time;
    return {(second.clocks - first.clocks) / between.count(), (first.doubt + second.doubt) / 2 / between};
}

// Anything else is a counter that cannot be trusted.
bool is_credible(double hz, std::uint32_t nominal_hz)
{
    return hz > 0.25 * nominal_hz && hz < 1.4 * nominal_hz;
}

} // namespace

std::uint32_t find_system_hz(BusLink& link, std::uint32_t nominal_hz)
{
    constexpr double tolerance = 0.01;
    // A wrong reading of the counter can look like another clock, so that must be measured twice alike.
    double last_hz = 0;
    for (int tries = 0; tries < 5; ++tries) {
        const auto [hz, doubt] = measure(link);
        if (!is_credible(hz, nominal_hz) || std::abs(nominal_hz / hz - 1) <= tolerance + doubt) {
            break;
        }
        if (std::abs(std::exchange(last_hz, hz) / hz - 1) <= tolerance + 2 * doubt) {
            return static_cast<std::uint32_t>(hz);
        }
    }
    return nominal_hz;
}

std::uint32_t trim_oscillator(BusLink& link, std::uint32_t nominal_hz, std::optional<std::uint32_t>& trim)
{
    constexpr std::uint32_t highest = 31;
    if (trim) {
        link.settings().set(Reg::trim, *trim);
    }
    double hz = measure(link).hz;
    // Step by step from below, so that the chip is never overclocked.
    while (hz < 0.98 * nominal_hz && is_credible(hz, nominal_hz) && trim != highest) {
        trim = trim.value_or(0) + 1;
        link.settings().set(Reg::trim, *trim);
        hz = measure(link).hz;
    }
    return is_credible(hz, nominal_hz) ? static_cast<std::uint32_t>(hz) : nominal_hz;
}

} // namespace eve
