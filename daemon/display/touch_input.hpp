// The way of a touch on the main thread: wake filter, calibration, contacts, and on to a layer and uinput.
#pragma once

#include "daemon/config/config.hpp"
#include "daemon/display/calibration_run.hpp"
#include "daemon/display/evdev_source.hpp"
#include "daemon/display/power_control.hpp"
#include "daemon/display/uinput.hpp"
#include "daemon/input/input_source.hpp"
#include "daemon/input/wake_filter.hpp"

namespace eve {

class TouchInput : private TouchRouter::Outputs {
public:
    using AskTag = std::function<void(std::uint64_t query, Point point)>;

    TouchInput(EventLoop& loop, const Config& config, const StateStore& store, const Scene& scene, PowerControl& power,
               AskTag ask_tag, Task pressed);

    // When the chip or the settings have changed. Throws if uinput is required and missing.
    void set_up(const Model& model);
    void stop();

    std::string_view type() const;
    int fingers() const;
    bool is_calibrated() const { return calibration_ != uncalibrated; }
    // The line for the configuration, while one is in use that could not be stored.
    std::string unsaved_calibration() const;
    std::uint64_t touches() const { return touches_; }
    std::optional<Time> last_touch() const { return last_touch_; }

    void touched(const TouchSample& raw);
    // Throws a Refusal.
    void inject(InputSource source, const wire::InjectedTouch& touch);
    // Cancels its fingers.
    void forget(InputSource source);
    void touched_asleep();
    void tag_found(std::uint64_t query, std::uint8_t tag) { router_.tag_found(query, tag); }
    void screen_changed() { router_.screen_changed(); }
    // Ends every contact. If the chip has stopped sensing, no news of the fingers lifting will come.
    void release_all(bool still_sensing);

    std::shared_ptr<void> calibrate(Backend& backend, Duration timeout, std::function<void(std::string)> done);

private:
    std::optional<TouchRouter::Target> target_at(Point point) const override { return scene_.target_at(point); }
    void look_up_tag(std::uint64_t query, Point point) override { ask_tag_(query, point); }
    void deliver(LayerId layer, wire::Touch touch) override { scene_.deliver(layer, touch); }
    void forward(const std::vector<Contact>& contacts) override;

    // After a change of the real or the injected fingers.
    void follow_fingers(wire::Phase lift);
    bool is_resistive() const { return type() == "resistive"; }
    void load_calibration();
    void set_up_uinput();
    void read_source();

    EventLoop& loop_;
    const Config& config_;
    const StateStore& store_;
    const Scene& scene_;
    PowerControl& power_;
    AskTag ask_tag_;
    Task pressed_;
    const Model* model_ = nullptr;
    Calibration calibration_ = uncalibrated;
    std::optional<Size> unsaved_for_; // the panel's size
    std::weak_ptr<CalibrationRun> calibrating_;
    ContactTracker contacts_;
    TouchRouter router_{*this};
    TouchSample sensed_;
    struct InjectedFinger {
        InputSource source;
        std::uint32_t number;
        Point position;
        int id; // below 0, unlike an evdev source's
    };
    std::vector<InjectedFinger> injected_;
    std::uint16_t injections_ = 0;
    bool touching_ = false;
    std::optional<Time> last_touch_;
    WakeFilter wake_filter_;
    std::uint64_t touches_ = 0;
    std::optional<UinputTouchscreen::Shape> uinput_shape_;
    std::unique_ptr<UinputTouchscreen> uinput_;
    std::optional<EvdevSource> source_;
    std::optional<FdWatch> source_watch_;
    Timer source_retry_;
    bool source_failure_logged_ = false;
};

} // namespace eve
