// The display as clients and D-Bus see it. Joins the scene, touch and power on the main thread to the bus thread.
#pragma once

#include "daemon/input/uinput.hpp"
#include "daemon/service/bus_thread.hpp"
#include "daemon/service/config.hpp"

#include <set>

namespace eve {

class Display : public Backend, private BusListener, private TouchRouter::Outputs {
public:
    struct Observers {
        Task probed;       // the first attempt to boot the chip is over
        Task chip_changed; // connections were welcomed to another chip, or to none
        Task changed;      // a D-Bus property may have
    };

    Display(EventLoop& loop, const Config& config, Observers observers);

    const Config& config() const { return config_; }
    std::string_view health() const;
    std::string_view touch_type() const;
    std::uint32_t brightness() const { return brightness_; }
    void set_brightness(std::uint32_t percent);
    PowerState power() const { return power_; }
    // Calls `done` when the chip is in that state, or a later request or a failure has overtaken it.
    void set_power(PowerState state, Task done);

    std::shared_ptr<const ChipInfo> chip() const override { return chip_; }
    std::string problem() const override { return problem_; }
    Size screen() const override { return config_.chip.panel.screen(); }
    int fingers() const override;
    LayerId add_layer(LayerOwner owner) override;
    void update_layer(LayerId id, LayerContent content) override;
    void remove_layer(LayerId id) override;
    void take_screenshot(std::function<void(Picture)> done) override;
    std::string status_json() const override;

    struct Counters {
        std::uint64_t frames = 0;
        std::uint64_t boots = 0;
        std::uint64_t coprocessor_faults = 0;
        std::uint64_t chip_failures = 0;
    };
    const Counters& counters() const { return counters_; }

private:
    void chip_started(std::shared_ptr<const ChipInfo> chip) override;
    void chip_failed(const std::string& problem) override;
    void coprocessor_recovered(const std::string& problem, const std::optional<PlannedLayer>& culprit) override;
    void presented(const Plan& screen) override;
    void touched(const TouchSample& sample) override;
    void tag_found(std::uint64_t query, std::uint8_t tag) override { router_.tag_found(query, tag); }
    void power_reached(std::uint64_t request) override;
    void screenshot_taken(const Picture& picture) override;

    std::optional<TouchRouter::Target> target_at(Point point) const override { return scene_.target_at(point); }
    void look_up_tag(std::uint64_t query, Point point) override;
    void deliver(LayerId layer, wire::Touch touch) override { scene_.deliver(layer, touch); }
    void forward(const std::vector<Contact>& contacts) override;

    void publish();
    void open_uinput();
    void finish_probe();

    const Config& config_;
    Observers observers_;
    std::shared_ptr<const ChipInfo> chip_;
    std::string problem_; // empty while all is well
    std::set<std::string> logged_problems_;
    Counters counters_;
    Scene scene_;
    Timer unseen_timer_;
    std::uint32_t brightness_;
    PowerState power_ = PowerState::on;
    std::uint64_t power_requests_ = 0;
    std::deque<std::pair<std::uint64_t, Task>> power_waiters_;
    std::vector<std::function<void(Picture)>> screenshot_waiters_;
    ContactTracker contacts_;
    TouchRouter router_{*this};
    bool touching_ = false;
    bool hiding_touch_ = false; // until the fingers that are down now have lifted
    std::optional<UinputTouchscreen> uinput_;
    BusThread bus_;
};

} // namespace eve
