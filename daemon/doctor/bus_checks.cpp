#include "daemon/doctor/bus_checks.hpp"

#include "daemon/chip/echo_test.hpp"

#include <fmt/format.h>
#include <map>

namespace eve::doctor {
namespace {

// Whether each clock was clean.
using Trials = std::map<std::uint32_t, bool>;

// The top of the longest run of clean clocks, or 0. A controller may fail at one clock alone, and pass at one by luck.
std::uint32_t best_clock(const Trials& trials)
{
    std::uint32_t best = 0;
    for (int run = 0, longest = 0; const auto& [hz, clean] : trials) {
        run = clean ? run + 1 : 0;
        best = run > longest ? hz : best;
        longest = std::max(run, longest);
    }
    return best;
}

std::string judge(const Trials& trials, std::uint32_t configured)
{
    std::vector<double> garbled;
    for (const auto& [hz, clean] : trials) {
        if (!clean) {
            garbled.push_back(hz / 1e6);
        }
    }
    const double best = best_clock(trials) / 1e6;
    const std::string where = fmt::format("garbled at {:g} MHz", fmt::join(garbled, ", "));
    if (best == 0) {
        throw std::runtime_error("data is garbled at every speed; check MOSI, MISO and ground");
    }
    if (!trials.at(configured)) {
        throw std::runtime_error(
            fmt::format("data is {}; set bus.speed_hz = {:g}MHz, or use shorter wires", where, best));
    }
    return fmt::format("clean up to {:g} MHz, and bus.speed_hz is {:g} MHz{}", best, configured / 1e6,
                       garbled.empty() ? "" : "; " + where);
}

} // namespace

void note_bus_rate(std::uint32_t measured_hz, const WiringConfig& wiring, Findings& findings)
{
    const bool is_slowed = measured_hz < slowed_share * wiring.speed_hz;
    const char* remedy = wiring.i2c_address
                             ? "; the kernel sets it, on a Raspberry Pi from dtparam=i2c_arm_baudrate"
                             : "; a Raspberry Pi up to the 4 slows SPI with its core: in /boot/firmware/config.txt set "
                               "core_freq_min=500 on a Pi 4, and core_freq_min=400 on a Pi 3 or Zero";
    findings.add(
        is_slowed ? "note" : "ok", "bus rate",
        fmt::format("{:.3g} MHz of {:g}{}", measured_hz / 1e6, wiring.speed_hz / 1e6, is_slowed ? remedy : ""));
}

void check_link(Bus& bus, const Model& model, const WiringConfig& wiring, Findings& findings)
{
    const std::uint32_t safe = bus.clock_hz();
    Trials trials{{wiring.speed_hz, false}};
    if (bus.kind() == BusKind::spi) {
        for (const std::uint32_t mhz : {1, 8, 15, 20, 25, 30}) {
            trials.emplace(mhz * 1'000'000, false);
        }
    }
    // First, while the processor still idles.
    bus.set_clock(wiring.speed_hz);
    if (echoes_noise(bus, model)) {
        note_bus_rate(bus.measured_hz(), wiring, findings);
    }
    for (auto& [hz, clean] : trials) {
        bus.set_clock(hz);
        clean = echoes_noise_at_top_speed(bus, model);
    }
    bus.set_clock(safe);
    findings.check("link", [&] { return judge(trials, wiring.speed_hz); });
}

} // namespace eve::doctor
