#include "daemon/bus_thread/noise_watch.hpp"

#include <cmath>
#include <fmt/core.h>

namespace eve {
namespace {

// Errors keep coming if there are some in so many different seconds of a minute. A motor that starts gives fewer.
constexpr std::size_t lasting_spells = 6;
constexpr Duration spell_time = 1s;
constexpr Duration spell_window = 1min;

constexpr double clock_step = 2.0 / 3;
// Errors that go on at an eighth of the clock are not the clock's doing.
constexpr int most_steps_down = 5;
constexpr std::uint32_t lowest_hz = 1'000'000;
// It doubles whenever the faster clock has brought the errors back.
constexpr Duration first_calm_needed = 1h;
constexpr Duration longest_calm_needed = 30 * 24h;

} // namespace

NoiseWatch::NoiseWatch(const WiringConfig& wiring, std::uint64_t errors_so_far)
    // The kernel alone sets an I2C clock.
    : full_hz_(wiring.speed_hz), may_slow_down_(wiring.slows_down_on_errors && !wiring.i2c_address),
      errors_(errors_so_far), calm_needed_(first_calm_needed)
{
}

void NoiseWatch::note(std::uint64_t errors, Time now)
{
    std::erase_if(spells_, [&](Time spell) { return now - spell > spell_window; });
    if (std::exchange(errors_, errors) != errors) {
        last_error_ = calm_since_ = now;
        if (spells_.empty() || now - spells_.back() >= spell_time) {
            spells_.push_back(now);
        }
    }
    if (spells_.size() >= lasting_spells && may_slow_down_ && steps_down_ < most_steps_down && clock_hz() > lowest_hz) {
        ++steps_down_;
        spells_.clear();
        calm_needed_ = std::min(calm_needed_ * (std::exchange(has_stepped_up_, false) ? 2 : 1), longest_calm_needed);
    } else if (steps_down_ > 0 && now - calm_since_ > calm_needed_) {
        --steps_down_;
        calm_since_ = now;
        has_stepped_up_ = true;
    }
}

std::uint32_t NoiseWatch::clock_hz() const
{
    const auto lowered = static_cast<std::uint32_t>(std::lround(full_hz_ * std::pow(clock_step, steps_down_)));
    return std::max(lowered, std::min(full_hz_, lowest_hz));
}

std::string NoiseWatch::complaint() const
{
    constexpr std::string_view remedy = "use shorter wires with a ground beside the clock, or lower bus.speed_hz";
    if (steps_down_ > 0) {
        return fmt::format("bit errors kept coming at {:.3g} MHz, so eved has lowered the bus clock to {:.3g} MHz; {}",
                           full_hz_ / 1e6, clock_hz() / 1e6, remedy);
    }
    return spells_.size() >= lasting_spells ? fmt::format("bit errors keep coming on the bus; {}", remedy) : "";
}

} // namespace eve
