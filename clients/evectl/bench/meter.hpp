// Reads eved's counters, and what the kernel knows of its process.
#pragma once

#include "common/clock.hpp"

#include <eved.hpp>
#include <functional>

namespace evectl {

// For one frame.
struct Cost {
    double bytes = 0;
    double calls = 0;
    double seconds = 0;

    std::string text() const;
};

class Meter {
public:
    struct Status {
        double bytes;
        double calls;
        double bus_wake_ups; // not counting the waits inside a call
        double bus_hz;
        bool has_interrupt;
        std::size_t layers;
        eve::Time first_byte;
        eve::Time touch_interrupt;
        std::uint64_t frames = 0;
        double copied_byte_seconds;
        std::optional<double> inflated_byte_seconds; // once the chip has been timed
        std::optional<double> jpeg_pixel_seconds;
    };
    struct Usage {
        double processor_seconds = 0;
        double bus_thread_sleeps = 0;
        double other_sleeps = 0;
        double resident_bytes = 0;
    };

    // Throws unless the display is on, and the user may take screenshots.
    Meter();

    const eved::Display& display() const { return connection_.display(); }
    eved::Screenshot screenshot() { return connection_.screenshot(); }
    Status status();
    Usage usage() const;
    // The mean of `frames` calls, after a few that do not count.
    Cost cost_of(int frames, const std::function<void(int)>& frame, int warm_up = 3);

private:
    eved::Layer connection_{"evectl bench"};
    int pid_ = 0;
};

inline std::string bench_layer_name = "evectl bench";
// Above every ordinary layer.
eved::Layer bench_layer();
// Both wait for the screen, and throw if eved has gone.
void show(eved::Layer& layer, eved::Bytes commands);
void wait_shown(eved::Layer& layer);

inline double seconds_in(eve::Duration time)
{
    return std::chrono::duration<double>(time).count();
}

double percentile(std::vector<double> values, double percent);

} // namespace evectl
