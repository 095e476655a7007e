#include "daemon/service/display.hpp"

#include "daemon/base/log.hpp"
#include "daemon/power/backlight.hpp"

namespace eve {
namespace {

// The frame rate that paces a client whose layer cannot be seen.
constexpr Duration unseen_period = 100ms;

} // namespace

Display::Display(EventLoop& loop, const Config& config, Observers observers)
    : config_(config), observers_(std::move(observers)), unseen_timer_(loop), brightness_(config.brightness),
      bus_(loop, *this, config.chip)
{
}

std::string_view Display::health() const
{
    return problem_.empty() ? "ok" : "failed";
}

std::string_view Display::touch_type() const
{
    if (!chip_ || !config_.chip.touch.enabled) {
        return "none";
    }
    return chip_->model->capacitive ? "capacitive" : "resistive";
}

int Display::fingers() const
{
    if (!chip_ || !config_.chip.touch.enabled) {
        return 0;
    }
    return chip_->model->capacitive ? max_fingers : 1;
}

void Display::publish()
{
    const Model* model = chip_ ? chip_->model : nullptr;
    Plan plan = model ? scene_.plan(*chip_, power_ == PowerState::on && problem_.empty()) : Plan();
    bus_.change([&](Wishes& wishes) {
        wishes.plan = std::move(plan);
        wishes.model = model;
        wishes.power = power_;
        wishes.power_request = power_requests_;
        wishes.backlight_duty = duty_for(brightness_);
    });
    if (scene_.owes_unseen() && !unseen_timer_.running()) {
        unseen_timer_.start(unseen_period, [this] { scene_.answer_unseen(); });
    }
}

void Display::set_brightness(std::uint32_t percent)
{
    brightness_ = percent;
    publish();
    observers_.changed();
}

void Display::set_power(PowerState state, Task done)
{
    if (state != PowerState::on) {
        router_.route(contacts_.cancel_all());
        touching_ &= is_awake(state);
        hiding_touch_ = touching_;
    }
    power_ = state;
    power_waiters_.emplace_back(++power_requests_, std::move(done));
    publish();
    observers_.changed();
}

void Display::power_reached(std::uint64_t request)
{
    while (!power_waiters_.empty() && power_waiters_.front().first <= request) {
        const Task done = std::move(power_waiters_.front().second);
        power_waiters_.pop_front();
        done();
    }
}

LayerId Display::add_layer(LayerOwner owner)
{
    return scene_.add(std::move(owner));
}

void Display::update_layer(LayerId id, LayerContent content)
{
    scene_.update(id, std::move(content));
    publish();
}

void Display::remove_layer(LayerId id)
{
    scene_.remove(id);
    publish();
}

void Display::take_screenshot(std::function<void(Picture)> done)
{
    screenshot_waiters_.push_back(std::move(done));
    if (screenshot_waiters_.size() == 1) {
        bus_.change([](Wishes& wishes) { wishes.screenshot = true; });
    }
}

// Who asked while it was being taken may expect a newer picture, so each gets one of its own.
void Display::screenshot_taken(const Picture& picture)
{
    screenshot_waiters_.front()(picture);
    screenshot_waiters_.erase(screenshot_waiters_.begin());
    if (!screenshot_waiters_.empty()) {
        bus_.change([](Wishes& wishes) { wishes.screenshot = true; });
    }
}

void Display::chip_started(std::shared_ptr<const ChipInfo> chip)
{
    ++counters_.boots;
    const bool is_new = !chip_ || chip_->model != chip->model;
    if (is_new || !problem_.empty()) {
        log::info("{} running a {}x{} panel at {:.1f} Hz", chip->model->name, chip->screen.width, chip->screen.height,
                  1.0s / chip->frame_period);
    }
    problem_.clear();
    if (is_new) {
        observers_.chip_changed();
        chip_ = std::move(chip);
        open_uinput();
    }
    publish();
    finish_probe();
}

void Display::chip_failed(const std::string& problem)
{
    if (problem_.empty()) {
        ++counters_.chip_failures;
        logged_problems_.clear();
    }
    // A lasting failure is logged once, even if its wording varies.
    constexpr std::size_t most_problems_logged = 8;
    if (logged_problems_.size() < most_problems_logged && logged_problems_.insert(problem).second) {
        log::wiring_fault(problem + "; eved keeps trying");
    }
    problem_ = problem;
    router_.route(contacts_.cancel_all());
    touching_ = false;
    hiding_touch_ = false;
    publish();
    finish_probe();
}

void Display::finish_probe()
{
    if (const Task probed = std::exchange(observers_.probed, nullptr)) {
        probed();
    }
    observers_.changed();
}

void Display::coprocessor_recovered(const std::string& problem, const std::optional<PlannedLayer>& culprit)
{
    ++counters_.coprocessor_faults;
    if (const Layer* layer = culprit ? scene_.blame(*culprit) : nullptr) {
        log::client_fault(layer->owner.name, layer->owner.pid,
                          problem + " on its frame; the layer is suspended until it sends another");
        publish();
    } else if (std::has_single_bit(counters_.coprocessor_faults)) {
        log::warning("{}; restarted it (fault {} so far)", problem, counters_.coprocessor_faults);
    }
    observers_.changed();
}

void Display::presented(const Plan& screen)
{
    ++counters_.frames;
    scene_.presented(screen);
}

void Display::open_uinput()
{
    uinput_.reset();
    if (fingers() > 0 && !chip_->model->capacitive && config_.calibration == uncalibrated) {
        log::warning("the resistive touch panel is not calibrated, so touches will be off; set touch.calibration");
    }
    if (fingers() == 0 || config_.uinput == Uinput::no) {
        return;
    }
    try {
        uinput_.emplace(screen(), fingers(), !chip_->model->capacitive);
    } catch (const std::runtime_error& error) {
        if (config_.uinput == Uinput::yes) {
            throw;
        }
        log::info("{}; touches go to eved's clients only", error.what());
    }
}

void Display::touched(const TouchSample& sample)
{
    touching_ = !sample.fingers.empty();
    // A finger that wakes the screen could not see what it pressed.
    if (touching_ && !hiding_touch_ && power_ == PowerState::blank) {
        hiding_touch_ = true;
        set_power(PowerState::on, [] {});
    }
    hiding_touch_ &= touching_;
    if (hiding_touch_ || power_ != PowerState::on) {
        return;
    }
    TouchSample on_screen = sample;
    for (Point& finger : on_screen.fingers) {
        finger = to_screen(finger, config_.calibration, config_.chip.panel);
    }
    router_.route(contacts_.update(on_screen));
}

void Display::look_up_tag(std::uint64_t query, Point point)
{
    bus_.change([&](Wishes& wishes) { wishes.tag_queries.push_back({query, point}); });
}

void Display::forward(const std::vector<Contact>& contacts)
{
    if (uinput_) {
        uinput_->report(contacts);
    }
}

} // namespace eve
