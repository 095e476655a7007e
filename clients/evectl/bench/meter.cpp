#include "clients/evectl/bench/meter.hpp"

#include "protocol/wire/wire.hpp"

#include <cmath>
#include <filesystem>
#include <fmt/core.h>
#include <fstream>
#include <nlohmann/json.hpp>

namespace evectl {
namespace {

// The number after `key` in a file of /proc.
double field(const std::filesystem::path& file, std::string_view key)
{
    std::ifstream lines(file);
    for (std::string line; std::getline(lines, line);) {
        if (line.starts_with(key)) {
            return std::stod(line.substr(key.size()));
        }
    }
    return 0;
}

} // namespace

std::string Cost::text() const
{
    return fmt::format(fmt::runtime(bytes < 10'000 ? "{0:.0f} B, {2:.1f} calls" : "{1:.1f} KB, {2:.0f} calls"), bytes,
                       bytes / 1000, calls);
}

Meter::Meter()
{
    connection_.set_z(eve::wire::first_admin_z);
    const auto status = nlohmann::json::parse(connection_.status());
    if (status.at("power") != "on") {
        throw std::runtime_error("the display is not on; run evectl power on");
    }
    pid_ = status.at("bench").at("pid");
}

Meter::Status Meter::status()
{
    const auto json = nlohmann::json::parse(connection_.status());
    const auto& bench = json.at("bench");
    const auto time = [&](const char* key) {
        return eve::Time(std::chrono::nanoseconds(bench.at(key).get<std::int64_t>()));
    };
    Status status{json.at("counters").at("bus_bytes"),
                  json.at("counters").at("bus_calls"),
                  bench.at("bus_wake_ups"),
                  bench.at("bus_hz"),
                  bench.at("has_interrupt"),
                  json.at("layers").size(),
                  time("first_byte_ns"),
                  time("touch_interrupt_ns")};
    status.frames = json.at("counters").at("frames");
    if (bench.contains("seconds")) {
        status.copied_byte_seconds = bench["seconds"].at("copied_byte");
        status.inflated_byte_seconds = bench["seconds"].at("inflated_byte").get<double>();
        if (display().generation > 1) {
            status.jpeg_pixel_seconds = bench["seconds"].at("jpeg_pixel").get<double>();
        }
    }
    return status;
}

Meter::Usage Meter::usage() const
{
    const std::filesystem::path process = fmt::format("/proc/{}", pid_);
    Usage usage{.resident_bytes = 1024 * field(process / "status", "VmRSS:")};
    for (const auto& thread : std::filesystem::directory_iterator(process / "task")) {
        std::string name;
        std::ifstream(thread.path() / "comm") >> name;
        (name == "eved-bus" ? usage.bus_thread_sleeps : usage.other_sleeps) +=
            field(thread.path() / "status", "voluntary_ctxt_switches:");
    }
    clockid_t clock = 0;
    timespec used{};
    if (clock_getcpuclockid(pid_, &clock) != 0 || clock_gettime(clock, &used) != 0) {
        throw std::runtime_error("cannot see eved's process; run this outside any container");
    }
    usage.processor_seconds = static_cast<double>(used.tv_sec) + static_cast<double>(used.tv_nsec) / 1e9;
    return usage;
}

Cost Meter::cost_of(int frames, const std::function<void(int)>& frame, int warm_up)
{
    for (int number = 0; number < warm_up; ++number) {
        frame(number);
    }
    const Status before = status();
    const eve::Time start = eve::Clock::now();
    for (int number = warm_up; number < warm_up + frames; ++number) {
        frame(number);
    }
    const std::chrono::duration<double> taken = eve::Clock::now() - start;
    const Status after = status();
    return {(after.bytes - before.bytes) / frames, (after.calls - before.calls) / frames, taken.count() / frames};
}

eved::Layer bench_layer()
{
    eved::Layer layer(bench_layer_name);
    layer.set_z(eve::wire::first_admin_z);
    layer.set_input_mode(EVED_INPUT_EXCLUSIVE);
    return layer;
}

void show(eved::Layer& layer, eved::Bytes commands)
{
    layer.submit(commands);
    wait_shown(layer);
}

void wait_shown(eved::Layer& layer)
{
    if (!layer.wait_shown()) {
        throw std::runtime_error("eved went away; its log may say why");
    }
}

double percentile(std::vector<double> values, double percent)
{
    std::ranges::sort(values);
    return values.at(static_cast<std::size_t>(std::ceil(percent / 100 * static_cast<double>(values.size()))) - 1);
}

} // namespace evectl
