// What is fixed about a simulated module: its chip, what is wired to it, and how fast it works.
#pragma once

#include "protocol/eve/chips.hpp"

#include <chrono>
#include <string>
#include <utility>

namespace eve::sim {

// Since the simulation began.
using Time = std::chrono::nanoseconds;
inline constexpr Time never = Time::max();

// How long `amount` takes at `rate` a second. At a rate of 0 it takes no time.
inline Time duration_of(double amount, double rate)
{
    return rate > 0 ? Time(static_cast<Time::rep>(amount / rate * 1e9)) : Time{};
}

inline double seconds(Time time)
{
    return std::chrono::duration<double>(time).count();
}

// Bytes written, or pixels for images, a second.
struct CoprocessorRates {
    double copy = 0;
    double inflate = 0;
    double image = 0;
    double flash = 0;
    Time stream_start{};         // before each deflate stream
    double unaligned_factor = 1; // on the time of a copy that is not of whole, aligned words
    double slowdown = 1;         // on the time of all this work
};

// The real rates are not published. These are the ends of the range that is assumed.
inline constexpr CoprocessorRates slow_rates{
    .copy = 20e6, .inflate = 2e6, .image = 2e6, .stream_start = std::chrono::milliseconds(2), .unaligned_factor = 4};
inline constexpr CoprocessorRates fast_rates{.copy = 60e6, .inflate = 15e6, .image = 15e6};

struct Board {
    const Model* model = nullptr;
    bool crystal = true;
    double oscillator_hz = 12e6;
    bool inverted_backlight = false;
    int i2c_address = -1; // any of 0x20..0x27
    int boot_ms = 50;
    double refresh_hz = 0; // from the timing registers
    CoprocessorRates rates;
    bool touch_skew = false;
    bool goodix = false;
    std::string flash_file;
    std::uint32_t flash_mib = 8; // of a file that does not exist yet
    std::string wav_file;
};

} // namespace eve::sim
