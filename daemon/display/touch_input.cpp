#include "daemon/display/touch_input.hpp"

#include "daemon/runtime/log.hpp"
#include "protocol/wire/refusal.hpp"

#include <fmt/format.h>
#include <poll.h>

namespace eve {

TouchInput::TouchInput(EventLoop& loop, const Config& config, const StateStore& store, const Scene& scene,
                       PowerControl& power, AskTag ask_tag, Task pressed)
    : loop_(loop), config_(config), store_(store), scene_(scene), power_(power), ask_tag_(std::move(ask_tag)),
      pressed_(std::move(pressed)), source_retry_(loop)
{
}

std::string_view TouchInput::type() const
{
    if (!config_.touch_source.empty()) {
        return "evdev";
    }
    if (!model_ || !config_.chip.touch.enabled) {
        return "none";
    }
    return model_->capacitive ? "capacitive" : "resistive";
}

int TouchInput::fingers() const
{
    if (type() == "none") {
        return 0;
    }
    return is_resistive() ? 1 : config_.chip.touch.fingers;
}

void TouchInput::set_up(const Model& model)
{
    stop();
    model_ = &model;
    load_calibration();
    if (is_resistive() && !is_calibrated()) {
        log::warning("the resistive touch panel is not calibrated, so touches will be off; run evectl calibrate");
    }
    if (config_.chip.touch.needs_patch(model) && config_.chip.touch.patch.empty()) {
        log::warning(
            "touch will not work: an {} needs a patch for the GT911, from Bridgetek's application note AN_336; "
            "save its bytes in a file, and set touch.patch_file",
            model.name);
    }
    set_up_uinput();
    if (!config_.touch_source.empty()) {
        read_source();
    }
    const bool can_wake = !config_.touch_source.empty() || wakes_by_touch(config_.chip, model);
    power_.change([&](PowerPolicy& policy) { policy.touch_can_wake = can_wake; });
}

void TouchInput::stop()
{
    release_all(true);
    source_watch_.reset();
    source_.reset();
    source_retry_.cancel();
}

std::string TouchInput::unsaved_calibration() const
{
    return unsaved_for_ ? fmt::format("touch.calibration = {:.7g}", fmt::join(calibration_, " ")) : "";
}

void TouchInput::load_calibration()
{
    if (unsaved_for_ == Size{config_.chip.panel.hsize, config_.chip.panel.vsize}) {
        return;
    }
    unsaved_for_.reset();
    calibration_ = config_.calibration;
    store_.load("calibration", [&](const StateStore::Values& values) {
        const Panel& panel = config_.chip.panel;
        if (values.at("width").integer(1, 2048) != panel.hsize || values.at("height").integer(1, 2048) != panel.vsize) {
            values.at("width").fail("the calibration is for a panel of another size; run evectl calibrate");
        }
        std::ranges::copy(values.at("matrix").numbers(calibration_.size()), calibration_.begin());
    });
}

// The device stays for as long as its shape does, so programs keep it open through chip resets.
void TouchInput::set_up_uinput()
{
    const Panel& panel = config_.chip.panel;
    std::optional<UinputTouchscreen::Shape> shape;
    if (fingers() > 0 && config_.uinput != Uinput::no) {
        shape = {panel.screen(), panel.orientation().apply(Size{panel.width_mm, panel.height_mm}), fingers(),
                 is_resistive(), config_.touch_for_desktop};
    }
    if (std::exchange(uinput_shape_, shape) == shape && uinput_) {
        return;
    }
    uinput_.reset();
    try {
        if (shape) {
            uinput_ = std::make_unique<UinputTouchscreen>(config_.display.touchscreen(), *shape);
        }
    } catch (const std::runtime_error& error) {
        if (config_.uinput == Uinput::yes) {
            throw;
        }
        log::info("{}; touches go to eved's clients only", error.what());
    }
}

void TouchInput::read_source()
{
    try {
        if (!source_) {
            source_.emplace(config_.touch_source, Size{config_.chip.panel.hsize, config_.chip.panel.vsize});
            source_watch_.emplace(loop_, source_->fd());
            source_failure_logged_ = false;
        }
        for (const TouchSample& sample : source_->read()) {
            touched(sample);
        }
        source_watch_->start(POLLIN, [this] { read_source(); });
    } catch (const std::runtime_error& error) {
        if (!std::exchange(source_failure_logged_, true)) {
            log::wiring_fault(fmt::format("{}; eved keeps trying", error.what()));
        }
        stop();
        release_all(false);
        source_retry_.start(1s, [this] { read_source(); });
    }
}

void TouchInput::release_all(bool still_sensing)
{
    router_.route(contacts_.cancel_all());
    if (!still_sensing && !source_) {
        sensed_ = {};
        touching_ &= !injected_.empty();
    }
    if (touching_) {
        wake_filter_.hide();
    } else {
        wake_filter_.passes(false, true, Clock::now());
    }
    if (const auto run = calibrating_.lock()) {
        run->abort("the display went dark");
    }
}

void TouchInput::touched_asleep()
{
    touching_ = true;
    last_touch_ = Clock::now();
    wake_filter_.hide(WakeFilter::guard_time);
    power_.change([](PowerPolicy& policy) { policy.touched(Clock::now()); });
}

void TouchInput::touched(const TouchSample& raw)
{
    sensed_ = raw;
    follow_fingers(wire::Phase::up);
}

void TouchInput::inject(InputSource source, const wire::InjectedTouch& touch)
{
    const Size screen = config_.chip.panel.screen();
    const Point point{touch.x, touch.y};
    if (touch.phase > wire::Phase::cancel || touch.finger >= wire::injected_fingers) {
        refuse("a touch has a phase from 0 to 3, and a finger from 0 to {}", wire::injected_fingers - 1);
    }
    if (touch.phase == wire::Phase::down && !Rect{0, 0, screen.width, screen.height}.contains(point)) {
        refuse("{}, {} is not on the screen; x goes from 0 to {}, and y from 0 to {}", point.x, point.y,
               screen.width - 1, screen.height - 1);
    }
    const auto finger = std::ranges::find_if(
        injected_, [&](const InjectedFinger& each) { return each.source == source && each.number == touch.finger; });
    if (finger == injected_.end() && touch.phase == wire::Phase::down) {
        injected_.push_back({source, touch.finger, point, -1 - injections_++});
    } else if (finger == injected_.end()) {
        return;
    } else if (touch.phase <= wire::Phase::move) {
        finger->position = {std::clamp(point.x, 0, screen.width - 1), std::clamp(point.y, 0, screen.height - 1)};
    } else {
        injected_.erase(finger);
    }
    follow_fingers(std::max(touch.phase, wire::Phase::up));
}

void TouchInput::forget(InputSource source)
{
    if (std::erase_if(injected_, [&](const InjectedFinger& finger) { return finger.source == source; }) > 0) {
        follow_fingers(wire::Phase::cancel);
    }
}

void TouchInput::follow_fingers(wire::Phase lift)
{
    const bool was_touching = std::exchange(touching_, !sensed_.fingers.empty() || !injected_.empty());
    last_touch_ = touching_ || was_touching ? Clock::now() : last_touch_;
    touches_ += touching_ && !was_touching ? 1 : 0;
    // A finger that was down when the panel went dark does not wake it again.
    const bool is_activity = !wake_filter_.is_hiding() && (touching_ || was_touching);
    const bool passes = wake_filter_.passes(touching_, power_.is_lit(), Clock::now());
    if (is_activity) {
        power_.change([](PowerPolicy& policy) { policy.touched(Clock::now()); });
    }
    if (const auto run = calibrating_.lock()) {
        run->feed(sensed_);
        if (touching_) {
            wake_filter_.hide();
        }
        return;
    }
    if (!passes) {
        return;
    }
    TouchSample on_screen = sensed_;
    for (Point& finger : on_screen.fingers) {
        finger = to_screen(finger, calibration_, config_.chip.panel);
    }
    for (const InjectedFinger& finger : injected_) {
        on_screen.fingers.insert(on_screen.fingers.begin() + std::ssize(on_screen.ids), finger.position);
        on_screen.ids.push_back(finger.id);
        on_screen.pressure = on_screen.pressure == 0 && is_resistive() ? max_pressure / 2 : on_screen.pressure;
    }
    std::vector<Contact> contacts = contacts_.update(on_screen, config_.chip.panel.screen());
    // A panel with no touch of its own can still be tapped from afar.
    std::erase_if(contacts, [&](const Contact& contact) { return contact.finger >= std::max(fingers(), 1); });
    for (Contact& contact : contacts) {
        contact.phase = contact.phase == wire::Phase::up ? lift : contact.phase;
    }
    router_.route(contacts);
    if (std::ranges::count(contacts, wire::Phase::down, &Contact::phase) > 0) {
        pressed_();
    }
}

void TouchInput::forward(const std::vector<Contact>& contacts)
{
    if (uinput_) {
        uinput_->report(contacts);
    }
}

std::shared_ptr<void> TouchInput::calibrate(Backend& backend, Duration timeout, std::function<void(std::string)> done)
{
    if (!backend.problem().empty()) {
        refuse(wire::Error::no_chip, "eved has no display: {}", backend.problem());
    }
    if (fingers() == 0 || !calibrating_.expired() || timeout == 0s) {
        refuse("calibration needs touch.enabled, a timeout above 0, and no other run at the same time");
    }
    release_all(true);
    power_.change([](PowerPolicy& policy) { policy.request(PowerState::on, Clock::now()); });
    const auto finish = [this, done = std::move(done)](std::optional<Calibration> result, const std::string& problem) {
        if (!result) {
            done(problem);
            return;
        }
        const std::string lines = fmt::format("width = {}\nheight = {}\nmatrix = {}\n", config_.chip.panel.hsize,
                                              config_.chip.panel.vsize, fmt::join(*result, " "));
        store_.save("calibration", lines, [this, result, done](const std::string& failure) {
            calibration_ = *result;
            unsaved_for_.reset();
            if (!failure.empty()) {
                unsaved_for_ = {config_.chip.panel.hsize, config_.chip.panel.vsize};
                log::warning("{}, so the calibration lasts until eved restarts; to keep it, configure {}", failure,
                             unsaved_calibration());
            }
            done({});
        });
    };
    auto run =
        std::make_shared<CalibrationRun>(loop_, backend, Calibrator(config_.chip.panel, touching_), timeout, finish);
    calibrating_ = run;
    return run;
}

} // namespace eve
