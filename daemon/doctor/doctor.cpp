// Checks a set-up step by step. If eved runs, it asks eved about the chip, and leaves the bus and pins alone.
#include "daemon/doctor/doctor.hpp"

#include "daemon/bus/gpio.hpp"
#include "daemon/config/config.hpp"
#include "daemon/doctor/assumptions.hpp"
#include "daemon/doctor/bus_checks.hpp"
#include "daemon/doctor/keyboards.hpp"
#include "daemon/doctor/line_times.hpp"
#include "daemon/doctor/report.hpp"
#include "protocol/eve/list_words.hpp"

#include <fmt/core.h>
#include <fstream>
#include <nlohmann/json.hpp>
#include <thread>

namespace eve::doctor {
namespace {

bool comes_true(const std::function<bool()>& condition, Duration limit)
{
    for (const Time end = Clock::now() + limit; !condition(); std::this_thread::sleep_for(10ms)) {
        if (Clock::now() > end) {
            return false;
        }
    }
    return true;
}

class Doctor {
public:
    Doctor(Duration touch_time, bool for_report, const AskStatus& ask_status)
        : touch_time_(touch_time), for_report_(for_report), ask_status_(ask_status)
    {
    }

    const Findings& findings() const { return findings_; }
    // The registers, or what a running eved says of itself.
    const std::string& details() const { return details_; }

    void examine(const ConfigSources& sources)
    {
        config_ = {.display = sources.display};
        const bool configured = findings_.check("configuration", [&] {
            config_ = load_config(sources);
            return fmt::format("{}x{} panel", config_.chip.panel.hsize, config_.chip.panel.vsize);
        });
        for (const std::string& warning : config_.warnings) {
            findings_.add("note", "configuration", warning);
        }
        list_keyboards(findings_, config_.keyboard.devices);
        if (const auto socket = running_daemon()) {
            if (configured) {
                check_host(false);
            }
            findings_.check("eved", [&] { return ask_daemon(*socket, configured); });
        } else if (configured && check_host(true)) {
            findings_.check("chip", [&] { return try_chip(); });
        }
    }

private:
    std::optional<std::string> running_daemon() const
    {
        const char* from_environment = std::getenv("EVED_SOCKET");
        for (const std::string& path : {config_.socket, std::string(from_environment ? from_environment : "")}) {
            if (!path.empty() && (connect_unix(path, SOCK_NONBLOCK) || errno == EACCES || errno == EAGAIN)) {
                return path;
            }
        }
        return std::nullopt;
    }

    // Rights count only if this process is going to use them; a running eved has its own.
    bool check_host(bool needs_rights)
    {
        const WiringConfig& wiring = config_.chip.wiring;
        bool sound = findings_.check("device", [&] {
            if (access(wiring.device.c_str(), needs_rights ? R_OK | W_OK : F_OK) != 0) {
                throw_cannot_open(wiring.device, wiring.type);
            }
            return wiring.device;
        });
        if (sound && wiring.type == BusType::spi) {
            findings_.add(
                "ok", "bufsiz",
                fmt::format("{} bytes a call{}", spidev_bufsiz(),
                            spidev_bufsiz() > 4096
                                ? ""
                                : "; spidev.bufsiz=65536 in /boot/firmware/cmdline.txt makes uploads a little faster"));
        }
        for (const auto& [name, line] : {std::pair{"PD_N line", wiring.power_down},
                                         {"INT_N line", wiring.interrupt},
                                         {"CS line", wiring.chip_select}}) {
            if (!line.empty() && wiring.type != BusType::sim) {
                sound &= findings_.check(name, [wanted = line] { return gpio::find_line(wanted); });
            }
        }
        if (config_.uinput != Uinput::no && access("/dev/uinput", needs_rights ? W_OK : F_OK) != 0) {
            findings_.add(config_.uinput == Uinput::yes ? "FAIL" : "note", "uinput",
                          fmt::format("/dev/uinput: {}; for Qt, SDL and the like to get touches, run modprobe uinput",
                                      error_text()));
        }
        return sound;
    }

    void check_preset(std::string_view chip)
    {
        findings_.check("chip id", [&] {
            // A module comes with several chips of one generation.
            const Panel& panel = config_.chip.panel;
            const Model* model = find_model(chip);
            const auto is_expected = [&](const Model& other) {
                return other.generation == model->generation &&
                       panel.expected_chips.find(other.name) != std::string::npos;
            };
            if (model && !panel.expected_chips.empty() && std::ranges::none_of(models, is_expected)) {
                throw std::runtime_error(
                    fmt::format("the chip is {}, but preset {} is for {}; evectl panels {} lists those for it", chip,
                                panel.preset, panel.expected_chips, chip));
            }
            return std::string(chip);
        });
    }

    void check_interrupt(const std::function<bool()>& works)
    {
        if (config_.chip.wiring.interrupt.empty()) {
            findings_.add("note", "INT_N",
                          "not configured, so eved polls; wiring it lets a touch wake the display from sleep");
            return;
        }
        findings_.check("INT_N", [&] {
            if (!works()) {
                throw std::runtime_error(
                    fmt::format("{} does not follow the chip; check that wire, or remove gpio.interrupt",
                                config_.chip.wiring.interrupt));
            }
            return "follows the chip";
        });
    }

    void check_touch(const Model& model, const std::function<bool()>& touched)
    {
        const TouchConfig& touch = config_.chip.touch;
        if (!touch.enabled || (touch_time_ == 0s && !(touch.needs_patch(model) && touch.patch.empty()))) {
            findings_.add("skip", "touch",
                          touch.enabled ? "--touch-timeout SECONDS tests it" : "the chip's touch engine is not in use");
            return;
        }
        findings_.check("touch", [&] {
            if (touch.needs_patch(model) && touch.patch.empty()) {
                throw std::runtime_error("this chip needs the GT911 patch of Bridgetek's AN_336; set touch.patch_file");
            }
            findings_.add("", "touch", "touch the panel now; it may be dark");
            if (!comes_true(touched, touch_time_)) {
                throw std::runtime_error(
                    model.capacitive
                        ? "none seen; check the touch cable, and try the other touch.controller (focaltech, goodix)"
                        : "none seen; check the touch cable, or raise touch.threshold");
            }
            return "seen";
        });
    }

    std::string ask_daemon(const std::string& socket, bool configured)
    {
        const auto status = [&] { return nlohmann::json::parse(ask_status_(socket)); };
        const auto counter = [&](const char* name) { return status().at("counters").at(name).get<std::uint64_t>(); };
        details_ = "\n[status]\n" + status().dump(2) + '\n';
        if (const auto keyboard = status().value("keyboard", nlohmann::json()); configured && !keyboard.is_null()) {
            check_keyboards_are_read(findings_, config_.keyboard.devices, keyboard.at("devices"));
        }
        if (const std::string problem = status().at("problem"); !problem.empty()) {
            throw std::runtime_error(problem);
        }
        findings_.add(
            "ok", "eved",
            fmt::format("running, so the bus is left alone; to test the {}, stop it (systemctl stop {}.socket)",
                        for_report_ ? "chip for the report" : "link at each speed", config_.display.unit()));
        findings_.check("link", [&] {
            if (const std::uint64_t failures = counter("chip_failures"); failures > 0) {
                throw std::runtime_error(fmt::format(
                    "the chip failed {} times; eved's log says how. Check the power supply, or lower bus.speed_hz",
                    failures));
            }
            return "no failures";
        });
        if (const Model* model = find_model(status().at("chip").get<std::string>()); configured && model) {
            check_preset(model->name);
            // A chip that sleeps was last spoken to at its waking clock.
            if (const auto hz = status().at("bench").value("measured_bus_hz", 0U);
                hz != 0 && status().at("power") == "on") {
                note_bus_rate(hz, config_.chip.wiring, findings_);
            }
            check_interrupt([&] { return comes_true([&] { return counter("interrupts") > 0; }, 1s); });
            check_touch(*model, [&, before = counter("touches")] { return counter("touches") > before; });
        }
        return {};
    }

    std::string try_chip()
    {
        ChipConfig slow = config_.chip;
        slow.wiring.speed_hz = std::min(slow.wiring.speed_hz, waking_bus_hz);
        slow.panel.rotation = 0;
        slow.panel.mirror = false;
        BusCounters counters{};
        Wiring wiring = open_wiring(slow.wiring, counters);
        BootHints hints;
        Chip chip(wiring, slow, hints, [](Duration time) { std::this_thread::sleep_for(time); });
        check_preset(chip.info().model->name);
        findings_.add("ok", "clock",
                      fmt::format("{:.3g} MHz, and {:.1f} frames a second", chip.clocks().system_mhz,
                                  1.0s / chip.info().frame_period));
        for (const std::string& caveat : chip.caveats()) {
            findings_.add("note", "set-up", caveat);
        }
        check_interrupt([&] {
            const auto rests = [&] {
                chip.poll({.touch = true});
                return !wiring.interrupt->fired();
            };
            if (!comes_true(rests, 1s)) {
                return false;
            }
            chip.coprocessor().send(
                std::array{opcode(Command::dlstart), clear_all, dl::Display{}.word(), opcode(Command::swap)});
            return comes_true([&] { return wiring.interrupt->fired(); }, 1s);
        });
        check_touch(*chip.info().model, [&] { return !chip.poll({.touch = true}).touch->fingers.empty(); });
        if (for_report_) {
            details_ = "\n[registers]\n" + describe_registers(chip.link());
            try_assumptions(chip, findings_);
            measure_line_times(chip, findings_);
        }
        check_link(*wiring.bus, *chip.info().model, config_.chip.wiring, findings_);
        chip.stop();
        return {};
    }

    Duration touch_time_;
    bool for_report_;
    const AskStatus& ask_status_;
    Config config_;
    Findings findings_;
    std::string details_;
};

} // namespace

void examine(const ConfigSources& sources, const Examination& wanted, const AskStatus& ask_status)
{
    const auto require_written = [&](const std::ostream& file) {
        if (!file) {
            throw std::runtime_error(fmt::format("cannot write {}: {}", wanted.report_file, error_text()));
        }
    };
    const bool for_report = !wanted.report_file.empty();
    // Before the tests, and without harm to an earlier report.
    if (for_report) {
        require_written(std::ofstream(wanted.report_file, std::ios::app));
    }
    Doctor doctor(std::chrono::ceil<Duration>(std::chrono::duration<double>(wanted.touch_seconds)), for_report,
                  ask_status);
    doctor.examine(sources);
    if (for_report) {
        std::ofstream file(wanted.report_file);
        file << fmt::format("[host]\n{}\n[findings]\n{}\n[settings]\n{}{}", describe_host(), doctor.findings().text(),
                            describe_settings(sources), doctor.details());
        require_written(file.flush());
        Findings().add("ok", "report", "written to " + wanted.report_file);
    }
    if (const int failures = doctor.findings().failures(); failures > 0) {
        throw std::runtime_error(fmt::format("{} of the checks failed", failures));
    }
}

} // namespace eve::doctor
