// The works that draw with commands.
#include "clients/evectl/bench/baseline.hpp"
#include "clients/evectl/bench/pictures.hpp"
#include "clients/evectl/bench/works.hpp"

#include <fmt/core.h>
#include <future>
#include <random>

namespace evectl::works {
namespace {

using namespace std::chrono_literals;

struct Page {
    Page()
    {
        dashboard.set_rect(0, 40, 800, 440);
        bar.set_rect(0, 0, 800, 40);
        show(dashboard, dashboard_words(0));
    }

    // A plain program draws both as one list.
    static std::string baseline()
    {
        constexpr std::size_t shared_words = 3;
        return baseline::word_by_word(dashboard_words(0).size() + statusbar_words(0).size() - shared_words).text();
    }

    eved::Layer dashboard = bench_layer();
    eved::Layer bar = bench_layer();
};

// Draws all of `size` bytes of new noise, however small the screen.
eved::Batch noise_frame(const eved::Layer& layer, std::size_t size, unsigned seed)
{
    constexpr int stride = 1000;
    const auto rows = static_cast<int>(size / stride / 2);
    std::vector<std::uint32_t> noise(size / 4);
    std::ranges::generate(noise, std::mt19937(seed));
    auto frame = layer.frame();
    frame.cmd_memwrite(0, noise).bitmap_source(0).bitmap_layout(eved::Format::rgb332, stride, rows);
    frame.bitmap_size(eved::Filter::nearest, eved::Wrap::border, eved::Wrap::border, 400, rows);
    frame.begin(eved::Primitive::bitmaps).vertex2ii(0, 0, 0, 0).vertex2ii(400, 0, 0, 1).display().cmd_swap();
    return frame;
}

std::size_t noise_bytes(const Meter& meter)
{
    return meter.display().ram_bytes > 700'000 ? 700'000 : 200'000;
}

} // namespace

Row clock_tick(Meter& meter, const BenchOptions& /*options*/)
{
    Page page;
    const Cost cost = meter.cost_of(240, [&](int tick) { show(page.bar, statusbar_words(tick)); });
    return {fmt::format("{}, {:.1f} frames/s", cost.text(), 1 / cost.seconds),
            cost.bytes <= 128 && cost.calls <= 3 && 1 / cost.seconds >= 59.5, Page::baseline()};
}

Row both_layers(Meter& meter, const BenchOptions& /*options*/)
{
    Page page;
    // Each turn shows both changes, in one list or in two.
    const Cost cost = meter.cost_of(120, [&](int tick) {
        page.dashboard.submit(dashboard_words(tick));
        show(page.bar, statusbar_words(tick));
        wait_shown(page.dashboard);
    });
    return {fmt::format("{}, {:.1f} frames/s", cost.text(), 1 / cost.seconds), cost.bytes <= 800 && cost.calls <= 4,
            Page::baseline()};
}

Row upload(Meter& meter, const BenchOptions& /*options*/)
{
    eved::Layer layer = bench_layer();
    const std::size_t size = noise_bytes(meter);
    const Cost cost = meter.cost_of(4, [&](int turn) { show(layer, noise_frame(layer, size, turn)); }, 1);
    const double payload = 100 * static_cast<double>(size) / cost.bytes;
    return {fmt::format("{}, {:.1f} % payload, {:.0f} ms", cost.text(), payload, 1000 * cost.seconds),
            payload >= 98 && cost.calls <= 180, baseline::word_by_word(size / 4).text()};
}

Row touch_latency(Meter& meter, const BenchOptions& options)
{
    if (!meter.status().has_interrupt || meter.display().fingers == 0 || options.taps == 0) {
        return {"needs gpio.interrupt, and --taps"};
    }
    eved::Layer noisy = bench_layer();
    noisy.set_input_mode(EVED_INPUT_PASS);
    eved::Layer target = bench_layer();
    show(target, target.frame().clear(true, true, true).display().cmd_swap());
    const std::array frames{noise_frame(noisy, noise_bytes(meter), 1), noise_frame(noisy, noise_bytes(meter), 2)};

    std::atomic<bool> stop = false;
    auto uploads = std::async(std::launch::async, [&] {
        for (std::size_t turn = 0; !stop; ++turn) {
            show(noisy, frames.at(turn % 2));
        }
    });
    fmt::print("Tap the panel {} times.\n", options.taps);
    std::fflush(stdout);
    std::vector<double> delays;
    try {
        while (const auto event = std::ssize(delays) < options.taps ? target.next_event(30s) : std::nullopt) {
            if (const eve::Time now = eve::Clock::now(); event->type == EVED_EVENT_TOUCH_DOWN) {
                delays.push_back(1000 * seconds_in(now - meter.status().touch_interrupt));
            }
        }
    } catch (...) {
        stop = true;
        throw;
    }
    stop = true;
    uploads.get();
    if (delays.empty()) {
        return {"nobody tapped"};
    }
    return {fmt::format("p99 {:.2f} ms, median {:.2f}, of {} taps", percentile(delays, 99), percentile(delays, 50),
                        delays.size()),
            percentile(delays, 99) <= 4};
}

Row many_layers(Meter& meter, const BenchOptions& /*options*/)
{
    struct PerLayer {
        double microseconds;
        double bytes;
    };
    const auto measure = [&](int count) {
        constexpr int frames = 120;
        std::vector<eved::Layer> layers;
        for (int index = 0; index < count; ++index) {
            layers.push_back(bench_layer());
            layers.back().set_rect(index % 4 * 80, index / 4 * 30, 76, 28);
        }
        const auto draw = [&](int tick) {
            for (eved::Layer& layer : layers) {
                layer.show(layer.frame().clear(true, true, true).cmd_number(4, 4, 26, 0, tick));
            }
            std::ranges::for_each(layers, wait_shown);
        };
        draw(0);
        const double before = meter.usage().processor_seconds;
        const Cost cost = meter.cost_of(frames, draw, 0);
        return PerLayer{1e6 * (meter.usage().processor_seconds - before) / frames / count, cost.bytes / count};
    };
    const PerLayer few = measure(3);
    const PerLayer many = measure(32);
    return {fmt::format("{:.0f} us and {:.0f} B for each, against {:.0f} us and {:.0f} B", many.microseconds,
                        many.bytes, few.microseconds, few.bytes),
            many.microseconds <= few.microseconds && many.bytes <= few.bytes};
}

} // namespace evectl::works
