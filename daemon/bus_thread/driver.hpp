// One boot of the chip, on the bus thread: touch first, then frames, then uploads.
#pragma once

#include "daemon/bus_thread/chip_port.hpp"
#include "daemon/bus_thread/chip_power.hpp"
#include "daemon/bus_thread/peripherals.hpp"
#include "daemon/sender/sender.hpp"

namespace eve {

class Driver {
public:
    Driver(Wiring& wiring, const ChipConfig& config, BootHints& hints, BusContext& context);

    // Returns when the chip is powered down, its settings change, or eved stops. Throws HardwareError when it needs a
    // new boot.
    void run();

private:
    Plan usable_plan() const;
    bool work();
    void follow_power();
    bool present();
    bool look_for_errors(bool is_between_frames);
    void answer_screen_question();
    Loan borrow(std::uint32_t least, std::uint32_t most);
    Time next_work() const;
    Time flash_cache_due() const;
    void start_sender(bool after_fault);
    void test_speeds_if_due();
    void share_means();
    void finish_swap();
    void recover(const CoprocessorError& error);
    void pause(Duration duration);
    void poll_chip(bool between_jobs = false);
    Time next_poll() const;

    const ChipConfig& config_;
    BusContext& context_;
    bool pauses_poll_ = false; // not while the chip boots, stops or changes its power state
    Chip chip_;
    ChipPort port_{chip_, context_.counters};
    std::optional<Sender> sender_;
    Peripherals peripherals_;
    Poller poller_;
    ChipPower power_;
    Means means_; // as last reported
    Time last_swap_;
    Plan plan_;
    bool plan_is_new_ = false; // none of it is on the bus yet
    int faults_in_a_row_ = 0;
    std::weak_ptr<const Frame> faulty_frame_;
};

} // namespace eve
