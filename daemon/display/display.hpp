// The display as clients and D-Bus see it. Joins the scene, input and power on the main thread to the bus thread.
#pragma once

#include "daemon/bus_thread/bus_thread.hpp"
#include "daemon/display/key_input.hpp"
#include "daemon/display/layer_notices.hpp"
#include "daemon/display/screen_requests.hpp"
#include "daemon/display/stack_memory.hpp"
#include "daemon/display/touch_input.hpp"
#include "daemon/peripherals/devices.hpp"

#include <set>

namespace eve {

class Display : public Backend, private BusListener {
public:
    struct Observers {
        Task probed;       // the first attempt to boot the chip is over
        Task chip_changed; // connections were welcomed to another chip, or to none
        Task changed;      // a D-Bus property may have
    };

    Display(EventLoop& loop, Config config, Observers observers);

    // The socket, D-Bus and the state directory stay as they are.
    void reconfigure(Config config);
    // Until eved stops, or the configuration's own rotation changes.
    void rotate(int degrees);
    // Saves state and releases touches. The panel goes dark when this object does.
    void stop();

    const Config& config() const { return config_; }
    std::string_view health() const;
    // Why the health is not "ok".
    std::string trouble() const { return problem_.empty() ? means_.noise : problem_; }
    std::uint64_t mended_errors() const { return means_.mended_errors; }
    bool bus_thread_is_alive() { return bus_.is_alive(); }
    const TouchInput& touch() const { return touch_; }
    Devices& devices() { return devices_; }
    PowerControl& power() { return power_; }
    const PowerControl& power() const { return power_; }

    std::shared_ptr<const ChipInfo> chip() const override { return chip_; }
    std::string problem() const override { return problem_; }
    Size screen() const override { return config_.chip.panel.screen(); }
    int fingers() const override { return touch_.fingers(); }
    std::shared_ptr<MemoryBudget> memory() const override { return memory_; }
    PixelConfig pixel_config() const override { return config_.pixels; }
    LayerId add_layer(LayerOwner owner) override;
    void update_layer(LayerId id, LayerContent content) override;
    void remove_layer(LayerId id) override;
    void arrange(wire::Arrangement arrangement, std::string_view name) override;
    void inject(InputSource source, wire::Type type, ByteView payload) override;
    void end_injection(InputSource source) override;
    std::shared_ptr<FlashReader> flash() const override { return devices_.flash(); }
    std::unique_ptr<DeviceClient> device_client(bool is_admin, std::function<void(const wire::Event&)> notify) override;
    void show_screen(wire::Type type, ByteView payload, const DeviceClient::Answer& answer) override
    {
        screen_requests_.handle(type, payload, answer);
    }
    std::shared_ptr<void> calibrate(Duration timeout, std::function<void(std::string)> done) override;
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
    void coprocessor_recovered(const std::string& problem, const std::optional<ShownLayer>& culprit) override;
    void means_changed(const Means& means) override;
    void presented(const Screen& screen) override;
    void touched(const TouchSample& sample) override { touch_.touched(sample); }
    void touched_asleep() override { touch_.touched_asleep(); }
    void tag_found(std::uint64_t query, std::uint8_t tag) override { touch_.tag_found(query, tag); }
    void sound_ended(std::uint64_t id, wire::SoundEnding how) override { devices_.mixer().ended(id, how); }
    void flash_found(const FlashInfo& flash) override;
    void power_reached(std::uint64_t request) override { power_.reached(request); }

    // After a change of the layers, the chip, its flash or the power state. It publishes too.
    void replan();
    // After any other change, such as a touch, a step of a fade or a sound.
    void publish();
    void wish_for_power_and_devices(Wishes& wishes);
    void apply(Config config);
    void power_changed();
    void finish_probe();

    Config config_;
    int configured_rotation_ = config_.chip.panel.rotation;
    Observers observers_;
    std::shared_ptr<const ChipInfo> chip_;
    std::string problem_; // empty while all is well
    std::set<std::string> logged_problems_;
    bool stopped_ = false;
    Counters counters_;
    Means means_;
    std::shared_ptr<MemoryBudget> memory_ = std::make_shared<MemoryBudget>();
    Scene scene_;
    LayerNotices notices_;
    Timer unseen_timer_;
    Timer backoff_timer_;
    Timer trim_timer_;
    EventLoop& loop_;
    ScreenRequests screen_requests_;
    StackMemory stack_{loop_, config_.socket + ".state", scene_};
    StateStore store_;
    PowerControl power_;
    PowerState published_power_ = PowerState::on;
    std::uint32_t published_level_ = 0;
    Devices devices_;
    TouchInput touch_;
    KeyInput keys_{loop_, config_.keyboard, scene_, power_};
    BusThread bus_;
};

} // namespace eve
