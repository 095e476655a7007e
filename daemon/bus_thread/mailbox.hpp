// What passes between the main thread and the bus thread.
#pragma once

#include "common/fd.hpp"
#include "daemon/bus_thread/chip_job.hpp"
#include "daemon/bus_thread/screen_question.hpp"
#include "daemon/chip/chip.hpp"
#include "daemon/frame/plan.hpp"
#include "daemon/frame/speeds.hpp"
#include "daemon/power/power_state.hpp"

#include <mutex>

namespace eve {

struct TagQuery {
    std::uint64_t id;
    Point point;
};

// How the main thread wants the display to be. Only the newest state counts; the queues add up.
struct Wishes {
    std::shared_ptr<const ChipConfig> config;
    Plan plan;
    std::shared_ptr<const ChipInfo> chip; // that the plan was made for
    PowerState power = PowerState::on;
    bool host_sleeps = false; // or is about to, so nothing may go on that needs it
    std::uint64_t power_request = 0;
    std::uint32_t backlight_duty = 0;
    std::deque<TagQuery> tag_queries;
    SoundWishes sound;
    PinStates pins;
    std::deque<std::shared_ptr<ChipJob>> jobs;
    std::deque<ScreenQuestion> screen_questions;
    bool stop = false;

    // Whatever `power` says.
    bool need_chip() const { return !host_sleeps && (sound.any() || !jobs.empty()); }
};

class Mailbox {
public:
    Mailbox();

    void change(const std::function<void(Wishes&)>& edit);

    // For the bus thread. The descriptor is readable while there is news.
    int fd() const { return wake_.get(); }
    bool collect(Wishes& wishes);

private:
    std::mutex mutex_;
    Wishes wishes_;
    bool has_news_ = false;
    Fd wake_;
};

// What the layers have to work with.
struct Means {
    Speeds speeds;
    std::optional<Speeds> measured;
    std::uint32_t lent_bytes = 0; // of RAM_G
    std::uint64_t mended_errors = 0;
    std::string noise; // the cause and the remedy, while bit errors keep coming or have lowered the bus clock

    bool operator==(const Means&) const = default;
};

// The bus thread's news, delivered on the main thread.
class BusListener {
public:
    virtual ~BusListener() = default;
    virtual void chip_started(std::shared_ptr<const ChipInfo> chip) = 0;
    virtual void chip_failed(const std::string& problem) = 0;
    virtual void coprocessor_recovered(const std::string& problem, const std::optional<ShownLayer>& culprit) = 0;
    virtual void means_changed(const Means& means) = 0;
    virtual void presented(const Screen& screen) = 0;
    virtual void touched(const TouchSample& sample) = 0;
    virtual void touched_asleep() = 0;
    virtual void tag_found(std::uint64_t query, std::uint8_t tag) = 0;
    virtual void sound_ended(std::uint64_t id, wire::SoundEnding how) = 0;
    virtual void flash_found(const FlashInfo& flash) = 0;
    virtual void power_reached(std::uint64_t request) = 0;
};

} // namespace eve
