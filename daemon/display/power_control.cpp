#include "daemon/display/power_control.hpp"

#include "daemon/runtime/log.hpp"
#include "protocol/eve/backlight.hpp"

#include <cmath>
#include <utility>

namespace eve {
namespace {

constexpr Duration fade_step = 15ms;
// A slider, or a light sensor, must not wear out an SD card.
constexpr Duration save_delay = 2s;
constexpr Duration least_between_saves = 10min;

} // namespace

PowerControl::PowerControl(EventLoop& loop, const StateStore& store, const std::string& handover_directory,
                           const PowerConfig& config, Task changed)
    : store_(store), changed_(std::move(changed)), policy_{config, config.first_brightness}, timer_(loop),
      save_timer_(loop), clock_(loop), handover_(loop, handover_directory)
{
    // A kiosk that boots unlit looks dead.
    store.load("backlight", [&](const StateStore::Values& values) {
        policy_.brightness = std::max(values.at("brightness").integer(0, full_brightness), 1);
    });
    const Time now = policy_.last_activity = Clock::now();
    handover_.take_over(policy_, now);
    read_schedule();
    saved_brightness_ = policy_.brightness;
    fade_from_ = level_ = policy_.level(now);
    state_ = policy_.state(now);
    timer_.start(0s, [this] { update(); });
}

void PowerControl::read_schedule()
{
    if (policy_.config.schedule.empty()) {
        clock_.stop();
        policy_.follow_schedule({}, Clock::now());
        return;
    }
    const auto [day, minute] = clock_.read([this] { reconfigure(policy_.config); });
    policy_.follow_schedule(darkness_at(policy_.config.schedule, day, minute), Clock::now());
}

void PowerControl::reconfigure(const PowerConfig& config)
{
    policy_.config = config;
    read_schedule();
    update();
}

double PowerControl::faded_level(Time now) const
{
    const std::chrono::duration<double> elapsed = now - fade_start_;
    return elapsed >= policy_.config.fade_time ? level_
                                               : std::lerp(fade_from_, level_, elapsed / policy_.config.fade_time);
}

std::uint32_t PowerControl::duty() const
{
    return duty_for(static_cast<std::uint32_t>(std::lround(faded_level(Clock::now()))));
}

void PowerControl::change(const std::function<void(PowerPolicy&)>& edit, Task done)
{
    edit(policy_);
    if (done) {
        waiters_.emplace_back(++requests_, std::move(done));
    }
    if (policy_.brightness != saved_brightness_ && !save_timer_.running() && !stopped_) {
        const Time now = Clock::now();
        save_timer_.start(std::max(now + save_delay, last_save_ + least_between_saves) - now, [this] { save(); });
    }
    update();
}

void PowerControl::update()
{
    const Time now = Clock::now();
    std::erase_if(policy_.limits, [&](const auto& each) { return each.second.until <= now; });
    if (const std::uint32_t level = policy_.level(now); level != level_) {
        fade_from_ = faded_level(now);
        fade_start_ = now;
        level_ = level;
    }
    const PowerState before = std::exchange(state_, policy_.state(now));
    if (before != PowerState::on || state_ != PowerState::on) {
        fade_from_ = level_;
    }
    if (before != PowerState::on && state_ == PowerState::on) {
        lighting_request_ = ++requests_;
    }
    handover_.leave(policy_, now);
    const Time next = faded_level(now) != level_ ? now + fade_step : policy_.next_change(now);
    timer_.cancel();
    if (next != no_deadline && !stopped_) {
        timer_.start(next - now, [this] { update(); });
    }
    changed_();
}

void PowerControl::reached(std::uint64_t request)
{
    reached_ = request;
    while (!waiters_.empty() && waiters_.front().first <= request) {
        const Task done = std::move(waiters_.front().second);
        waiters_.pop_front();
        done();
    }
}

void PowerControl::save()
{
    if (std::exchange(saved_brightness_, policy_.brightness) == policy_.brightness) {
        return;
    }
    last_save_ = Clock::now();
    store_.save("backlight", fmt::format("brightness = {}\n", policy_.brightness), [this](const std::string& problem) {
        if (!std::exchange(save_failed_, !problem.empty()) && save_failed_) {
            log::warning("the brightness will not outlast a restart: {}; check server.state_dir", problem);
        }
    });
}

void PowerControl::stop()
{
    stopped_ = true;
    timer_.cancel();
    save_timer_.cancel();
    clock_.stop();
    save();
}

} // namespace eve
