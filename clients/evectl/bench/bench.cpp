#include "clients/evectl/bench/works.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace evectl {
namespace {

struct Work {
    const char* name;
    const char* title;
    const char* target;
    works::Row (*run)(Meter&, const BenchOptions&);
};

// Memory comes first, before the others have made eved use any.
constexpr auto all_works = std::to_array<Work>({
    {"memory", "Daemon, with the clients that run now", "12 MB", works::memory},
    {"idle", "Idle", "2/s with INT_N, else 0.5 %", works::idle},
    {"clock", "Clock tick over the dashboard", "128 B, 3 calls, 60 frames/s", works::clock_tick},
    {"both", "Both layers change", "800 B, 4 calls", works::both_layers},
    {"upload", "700 KB of noise uploaded", "98 % payload, 180 calls", works::upload},
    {"page", "Page change, lossless", "1/12 of raw", works::page_change},
    {"label", "A 100x30 label changes", "3 KB", works::label},
    {"scroll", "A text list scrolls by 8 rows", "16 KB", works::scroll},
    {"motion", "A pan over a photograph", "100 KB, 32 dB, exact in 1 s", works::motion},
    {"video", "A zoom into it, as video", "100 KB, 32 dB, exact in 1 s", works::video},
    {"compare", "Comparing an unchanged frame", "2 x memcmp", works::comparing},
    {"latency", "Commit to first bus byte", "p99 1 ms", works::commit_latency},
    {"touch", "INT_N to touch event, during an upload", "p99 4 ms", works::touch_latency},
    {"layers", "32 layers against 3", "no more for each", works::many_layers},
});

void print_chip_rates(const Meter::Status& status)
{
    if (status.inflated_byte_seconds) {
        const auto rate = [](double seconds) {
            return seconds > 1e-9 ? fmt::format("{:.1f}", 1e-6 / seconds) : "over 1000";
        };
        fmt::print("\nThe chip, in millions a second: copies {} bytes, inflates {} bytes, decodes {} pixels of JPEG\n",
                   rate(status.copied_byte_seconds), rate(*status.inflated_byte_seconds),
                   status.jpeg_pixel_seconds ? rate(*status.jpeg_pixel_seconds) : "no");
    }
}

} // namespace

std::vector<std::string> bench_works()
{
    std::vector<std::string> names;
    std::ranges::transform(all_works, std::back_inserter(names), &Work::name);
    return names;
}

void bench(const BenchOptions& options)
{
    bench_layer_name = options.name.value_or(bench_layer_name);
    Meter meter;
    const Meter::Status start = meter.status();
    const eved::Display& display = meter.display();
    fmt::print("{}, {}x{} at {:.1f} Hz, bus at {:g} MHz, {} INT_N. The targets are for 800x480 at 30 MHz.\n",
               display.chip, display.width, display.height, 1e6 / display.frame_period_us, start.bus_hz / 1e6,
               start.has_interrupt ? "with" : "without");
    if (start.layers > 0) {
        fmt::print("{} other layers are up, and what they send is counted too.\n", start.layers);
    }
    constexpr std::string_view line = "{:<39} {:<6} {:<58} {:<30} {}\n";
    fmt::print("\n");
    fmt::print(line, "WORK", "", "MEASURED", "TARGET", "PLAIN BASELINE");
    for (const Work& work : all_works) {
        if (!options.works.empty() && std::ranges::find(options.works, work.name) == options.works.end()) {
            continue;
        }
        const works::Row row = work.run(meter, options);
        const char* verdict = row.holds.value_or(false) ? "holds" : "MISSES";
        fmt::print(line, work.title, row.holds ? verdict : "-", row.measured, work.target, row.baseline);
        std::fflush(stdout);
    }
    print_chip_rates(meter.status());
}

} // namespace evectl
