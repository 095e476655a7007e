#include "simulator/tool/workbench.hpp"

#include "common/child.hpp"
#include "common/clock.hpp"
#include "common/fd.hpp"
#include "common/images/png.hpp"
#include "common/text_file.hpp"
#include "protocol/eve/chips.hpp"
#include "simulator/tool/control.hpp"

#include <csignal>
#include <eved.hpp>
#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <fstream>
#include <list>
#include <sstream>
#include <thread>

namespace eve::sim {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

// Installed beside evesim, or in its build.
std::string find_program(const char* folder, const char* name)
{
    std::error_code ignored;
    const fs::path here = fs::read_symlink("/proc/self/exe", ignored).parent_path();
    for (const fs::path& candidate : {here / name, here.parent_path() / folder / name}) {
        if (fs::is_regular_file(candidate, ignored)) {
            return candidate;
        }
    }
    return name;
}

std::string default_preset(const Model* model)
{
    if (!model || model->generation >= Generation::eve3) {
        return "rvt50h";
    }
    return model->ram_bytes < 1U << 20U ? "vm800-43" : "me813a";
}

void end(Child& child)
{
    const auto deadline = Clock::now() + 5s;
    for (int number = SIGTERM; !child.status(); number = Clock::now() < deadline ? 0 : SIGKILL) {
        kill(child.pid(), number);
        std::this_thread::sleep_for(5ms);
    }
}

class Workbench {
public:
    Workbench()
    {
        // Not $TMPDIR, which may be too long for a socket.
        if (mkdtemp(directory_.data()) == nullptr) {
            throw std::runtime_error("cannot make a folder in /tmp: " + error_text());
        }
    }
    Workbench(const Workbench&) = delete;
    Workbench& operator=(const Workbench&) = delete;

    // In reverse, so that eved can still darken its panel.
    ~Workbench()
    {
        for (; !helpers_.empty(); helpers_.pop_back()) {
            end(helpers_.back().second);
        }
        std::error_code ignored;
        fs::remove_all(directory_, ignored);
    }

    std::string path(const char* name) const { return directory_ + "/" + name; }

    // Settles eved's command line.
    void configure(const WorkbenchOptions& options)
    {
        // What a real panel's file says of its wiring would not fit here, or would take this machine's own devices.
        const Words defaults{
            "gpio.power_down=sim",  "gpio.interrupt=sim",         "gpio.chip_select=",  "touch.source=chip",
            "touch.uinput=no",      "touch.controller=focaltech", "touch.address=0x38", "touch.calibration=1 0 0 0 1 0",
            "keyboard.devices=none"};
        const Words fixed{"bus.type=sim", "bus.device=" + path("evesim.sock"), "server.socket=" + path("eved.sock"),
                          "server.state_dir=" + directory_, "dbus.bus=session"};
        const auto key_of = [](const std::string& setting) {
            return lower_case(trim(setting.substr(0, setting.find('='))));
        };
        for (const std::string& setting : options.settings) {
            if (std::ranges::count(fixed, key_of(setting), key_of) > 0) {
                throw std::runtime_error(fmt::format("evesim run sets {} itself; leave it out", key_of(setting)));
            }
        }
        eved_.insert(eved_.end(), {"--config", options.config_file});
        const Words preset = options.preset.empty() ? Words{} : Words{"panel.preset=" + options.preset};
        for (const Words& settings : {defaults, preset, options.settings, fixed}) {
            for (const std::string& setting : settings) {
                eved_.push_back("--set=" + setting);
            }
        }
        const auto check = [this] {
            Words words = eved_;
            words.emplace_back("--check");
            return ask("eved", words);
        };
        auto [status, answer] = check();
        if (answer.starts_with("eved: no panel is configured")) {
            eved_.push_back("--set=panel.preset=" + default_preset(find_model(options.chip)));
            std::tie(status, answer) = check();
        }
        if (status != 0) {
            throw std::runtime_error(answer.substr(answer.starts_with("eved: ") ? 6 : 0));
        }
        // Its warnings come first.
        fmt::print(stderr, "{}", answer.substr(0, answer.find("configuration is valid")));
    }

    // Only eved knows how its files and settings add up, so one that has no chip is asked. Empty for own timings.
    std::string configured_preset()
    {
        Words words = eved_;
        words.insert(words.end(), {"--set=dbus.bus=none", "--set=server.socket=" + path("probe.sock")});
        start_helper("eved", true, words);
        wait_until([&] { return contents("eved").find("serving on") != std::string::npos; });
        const std::string status = eved::Layer("evesim run", path("probe.sock").c_str()).status();
        end(helpers_.back().second);
        helpers_.pop_back();
        fs::remove(path("eved"));
        constexpr std::string_view key = R"("panel":")";
        const std::size_t start = status.find(key) + key.size();
        return status.substr(start, status.find('"', start) - start);
    }

    // The first that the preset is sold with.
    std::string chip_for(const std::string& preset) const
    {
        std::istringstream rows(ask("eved-tools", {find_program("clients/evectl", "evectl"), "panels", preset}).second);
        for (std::string row; std::getline(rows, row);) {
            std::string id;
            std::string size;
            std::string chips;
            std::istringstream(row) >> id >> size >> chips;
            chips = chips.substr(0, chips.find('/'));
            if (strcasecmp(id.c_str(), preset.c_str()) == 0 && find_model(chips)) {
                return chips;
            }
        }
        return "BT817";
    }

    // Gives the address of the live page.
    std::string start(const std::string& chip, const WorkbenchOptions& options)
    {
        const std::string bus = "unix:path=" + path("dbus.sock");
        // The private bus is the system's too, so that evectl needs no --session.
        for (const auto& [name, value] : {std::pair("DBUS_SESSION_BUS_ADDRESS", bus),
                                          {"DBUS_SYSTEM_BUS_ADDRESS", bus},
                                          {"EVED_SOCKET", path("eved.sock")},
                                          {"EVESIM_SOCKET", path("evesim.sock")}}) {
            setenv(name, value.c_str(), 1);
        }
        Words evesim{fs::read_symlink("/proc/self/exe"),
                     "serve",
                     "--chip=" + chip,
                     "--socket=" + path("evesim.sock"),
                     fmt::format("--http={}", options.http_port),
                     "--eved=" + path("eved.sock")};
        if (!options.speeds.empty()) {
            evesim.push_back("--speeds=" + options.speeds);
        }
        start_helper("evesim", false, evesim);
        start_helper("dbus-daemon", true,
                     {"dbus-daemon", "--session", "--nofork", "--nopidfile", "--print-address", "--address", bus});
        wait_until([&] { return contents("evesim").ends_with("ready\n") && fs::exists(path("dbus.sock")); });

        start_helper("eved", true, eved_);
        wait_until([&] { return contents("eved").find("serving on") != std::string::npos; });
        if (contents("eved").find(" running a ") == std::string::npos) {
            throw std::runtime_error(fmt::format("this panel does not run on the {}; {} --chip. {}", chip,
                                                 options.chip.empty() ? "give another with" : "leave out",
                                                 contents("eved").substr(0, contents("eved").find('\n'))));
        }
        log_shown_ = contents("eved").size();
        return contents("evesim").substr(0, contents("evesim").find('\n'));
    }

    // What eved has to say of the program is the user's business; how it started is not.
    void look_after_helpers()
    {
        std::ifstream log(path("eved"));
        for (std::string line;
             log_shown_ && std::getline(log.seekg(static_cast<std::streamoff>(*log_shown_)), line) && !log.eof();
             *log_shown_ += line.size() + 1) {
            fmt::print(stderr, "{}\n", line);
        }
        for (auto& [name, helper] : helpers_) {
            if (helper.status()) {
                throw std::runtime_error(fmt::format("{} has ended. {}", name, log_shown_ ? "" : contents(name)));
            }
        }
    }

private:
    // In a session of its own, out of reach of Ctrl-C.
    std::function<void()> writing_to(const char* name, bool errors_too) const
    {
        return [file = path(name), errors_too] {
            setsid();
            dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
            dup2(open(file.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600), STDOUT_FILENO);
            dup2(errors_too ? STDOUT_FILENO : STDERR_FILENO, STDERR_FILENO);
        };
    }

    // The exit status and output of a short program.
    std::pair<int, std::string> ask(const char* package, const Words& words) const
    try {
        Child program(words, writing_to(package, true));
        while (!program.status()) {
            std::this_thread::sleep_for(5ms);
        }
        const std::string output(trim(contents(package)));
        fs::remove(path(package));
        return {program.status().value_or(0), output};
    } catch (const std::runtime_error& error) {
        throw std::runtime_error(fmt::format("{}; install the package {}", error.what(), package));
    }

    void start_helper(const char* name, bool errors_too, const Words& words)
    {
        try {
            helpers_.emplace_back(std::piecewise_construct, std::tuple(name),
                                  std::tuple(words, writing_to(name, errors_too)));
        } catch (const std::runtime_error& error) {
            throw std::runtime_error(fmt::format("{}; install the package {}", error.what(), name));
        }
    }

    std::string contents(const char* name) const
    {
        std::ostringstream text;
        text << std::ifstream(path(name)).rdbuf();
        return text.str();
    }

    void wait_until(const std::function<bool()>& is_ready)
    {
        for (const auto deadline = Clock::now() + 60s; !is_ready(); std::this_thread::sleep_for(5ms)) {
            look_after_helpers();
            if (Clock::now() > deadline) {
                throw std::runtime_error(fmt::format("{} did not start within a minute", helpers_.back().first));
            }
        }
    }

    Words eved_{find_program("daemon", "eved")};
    std::string directory_ = "/tmp/evesim.XXXXXX";
    std::list<std::pair<const char*, Child>> helpers_;
    std::optional<std::size_t> log_shown_; // bytes, once eved has started
};

bool is_black(const Grabbed& frame)
{
    return std::ranges::all_of(frame.rgb, [](std::uint8_t value) { return value == 0; });
}

// Null while the panel gets no signal.
std::optional<Grabbed> try_to_grab(const std::string& socket)
try {
    return grab_frame(socket);
} catch (const std::runtime_error&) {
    return std::nullopt;
}

} // namespace

int run_workbench(WorkbenchOptions options)
{
    Workbench bench;
    bench.configure(options);
    const std::string address =
        bench.start(options.chip.empty() ? bench.chip_for(bench.configured_preset()) : options.chip, options);
    fmt::print("The panel is at {} and the mouse is a finger.\n", address);
    if (options.program.empty()) {
        const char* shell = std::getenv("SHELL");
        options.program = {shell && *shell != '\0' ? shell : "sh"};
        fmt::print("Programs in this shell draw on it; try evectl test-pattern. Leave with exit.\n");
    }
    std::fflush(stdout);

    Child program(options.program);
    program.forward_signals();
    const auto deadline = Clock::now() + options.seconds.value_or(0) * 1s;
    std::optional<Grabbed> picture;
    for (bool is_over = false; !is_over;) {
        std::this_thread::sleep_for(40ms);
        bench.look_after_helpers();
        const bool is_late = options.seconds && Clock::now() >= deadline;
        // A program takes its picture with it, so the last that it showed is kept.
        if (auto frame = options.png_file.empty() ? std::nullopt : try_to_grab(bench.path("evesim.sock"));
            frame && (!picture || is_late || !is_black(*frame))) {
            picture = std::move(frame);
        }
        is_over = is_late || program.status();
    }
    const int status = program.status().value_or(0);
    end(program);
    bench.look_after_helpers();
    if (!options.png_file.empty()) {
        const Grabbed frame = picture ? *picture : grab_frame(bench.path("evesim.sock"));
        write_png(options.png_file, frame.size.x, frame.size.y, frame.rgb);
    }
    return status;
}

} // namespace eve::sim
