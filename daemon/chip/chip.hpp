// A booted chip. It hides how the generations differ in boot, registers and power. What each can draw is the linker's
// concern.
#pragma once

#include "daemon/chip/boot.hpp"
#include "daemon/chip/chip_info.hpp"
#include "daemon/chip/coprocessor.hpp"
#include "daemon/chip/flash.hpp"
#include "daemon/chip/spare_pins.hpp"
#include "daemon/chip/tag_reader.hpp"
#include "daemon/chip/touch_engine.hpp"
#include "protocol/eve/backlight.hpp"

namespace eve {

struct AmplifierConfig {
    std::optional<int> gpio; // the chip's pin that enables it
    bool active_low = false;

    bool operator==(const AmplifierConfig&) const = default;
};

struct ChipConfig {
    WiringConfig wiring;
    Panel panel;
    TouchConfig touch;
    AmplifierConfig amplifier;

    bool operator==(const ChipConfig&) const = default;
};

// From STANDBY and SLEEP.
inline bool wakes_by_touch(const ChipConfig& config, const Model& model)
{
    return config.touch.enabled && !config.wiring.interrupt.empty() && !model.ft80x();
}

// Every method may throw HardwareError.
class Chip {
public:
    // Boots the chip, and leaves it scanning out a black screen with the backlight off.
    Chip(Wiring& wiring, const ChipConfig& config, BootHints& hints, BusLink::Pause pause);
    Chip(const Chip&) = delete;
    Chip& operator=(const Chip&) = delete;

    const ChipInfo& info() const { return info_; }
    // What works, but not as the settings lead one to expect.
    std::vector<std::string> caveats() const;
    const Clocks& clocks() const { return clocks_; }
    BusLink& link() { return link_; }
    Coprocessor& coprocessor() { return coprocessor_; }
    Flash& flash() { return flash_; }
    const Flash& flash() const { return flash_; }
    TagReader& tags() { return tags_; }

    struct Reading {
        std::optional<TouchSample> touch;
        bool grazed;             // a resistive panel senses something, even if it is too light to be a touch
        bool drained;            // the last list has left the FIFO
        bool progressed;         // the coprocessor has taken commands since it was last asked
        bool swapped;            // and no swap is pending
        std::uint32_t underruns; // late lines since the last health check, which only a BT817/8 counts
    };
    struct Questions {
        bool swap = false;
        bool touch = false;     // asking for this or the next releases INT_N
        bool interrupt = false; // touch, but only if INT_N is about that
        bool health = false;    // throws if the chip has reset itself or gone
        bool settings = false;  // with that: compares the registers that eved has set, and mends them
    };
    // One bus call, unless INT_N turns out to be about touch.
    Reading poll(Questions ask);
    // After a CoprocessorError: whether bit errors in the FIFO explain it.
    bool were_commands_spoilt();
    void recover_coprocessor();
    void set_bus_clock(std::uint32_t hz);
    // Off for a list whose swap nobody waits for, so that it wakes no thread.
    void interrupt_at_swaps(bool wanted);

    void set_backlight(std::uint32_t duty);
    Bytes screenshot();

    // STANDBY or SLEEP; both keep registers and memory.
    void suspend(HostCommand how);
    void resume();
    // Both end this object's use. After power_down() only a new boot brings the chip back.
    void stop();
    void power_down();

private:
    void use_fast_bus();
    void use_slow_bus();
    void speed_up_bus(BootHints& hints);
    bool try_summing();
    void set_up_coprocessor();
    void enable_interrupts(bool enabled);
    void play(std::uint32_t sound);
    void read_rom_fonts();
    void find_gradient_ramp();
    void set_drive_strengths();
    void switch_amplifier(bool on);
    void show_directly(std::vector<std::uint32_t> list);
    void wait_for_swap();
    void mend_settings(bool has_readings);
    void require_answer();
    std::uint32_t duty_register(std::uint32_t duty) const;

    Wiring& wiring_;
    const ChipConfig& config_;
    std::uint32_t bus_hz_;
    BusLink link_;
    Clocks clocks_;
    ChipInfo info_;
    Coprocessor coprocessor_{link_};
    Flash flash_;
    TouchEngine touch_{link_, config_.touch};
    TagReader tags_{link_, config_.panel.screen()};
    std::uint32_t duty_ = 0;
    std::uint64_t polled_moves_ = 0; // of the coprocessor
    std::optional<std::uint32_t> underruns_;
};

} // namespace eve
