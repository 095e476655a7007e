#include "simulator/tool/workbench.hpp"

#include "common/child.hpp"
#include "common/clock.hpp"
#include "common/fd.hpp"
#include "common/images/png.hpp"
#include "common/text_file.hpp"
#include "protocol/eve/chips.hpp"
#include "simulator/tool/control.hpp"

#include <csignal>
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

    void check_preset(const std::string& preset) const
    {
        const auto [status, answer] =
            ask("eved", {eved_, "--config", "/dev/null", "--set", "panel.preset=" + preset, "--check"});
        if (status != 0) {
            const std::size_t cause = answer.find("there is no");
            throw std::runtime_error(answer.substr(cause == std::string::npos ? 0 : cause));
        }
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
    std::string start(const std::string& chip, const std::string& preset, const std::string& speeds)
    {
        const std::string bus = "unix:path=" + path("dbus.sock");
        // The private bus is the system's too, so that evectl needs no --session.
        for (const auto& [name, value] : {std::pair("DBUS_SESSION_BUS_ADDRESS", bus),
                                          {"DBUS_SYSTEM_BUS_ADDRESS", bus},
                                          {"EVED_SOCKET", path("eved.sock")},
                                          {"EVESIM_SOCKET", path("evesim.sock")}}) {
            setenv(name, value.c_str(), 1);
        }
        Words evesim{fs::read_symlink("/proc/self/exe"), "serve", "--chip=" + chip, "--socket=" + path("evesim.sock"),
                     "--http=0"};
        if (!speeds.empty()) {
            evesim.push_back("--speeds=" + speeds);
        }
        start_helper("evesim", false, evesim);
        start_helper("dbus-daemon", true,
                     {"dbus-daemon", "--session", "--nofork", "--nopidfile", "--print-address", "--address", bus});
        wait_until([&] { return contents("evesim").ends_with("ready\n") && fs::exists(path("dbus.sock")); });

        Words eved{eved_, "--config", "/dev/null"};
        for (const std::string& setting :
             Words{"bus.type=sim", "bus.device=" + path("evesim.sock"), "gpio.power_down=sim", "gpio.interrupt=sim",
                   "panel.preset=" + preset, "touch.uinput=no", "touch.controller=focaltech", "touch.address=0x38",
                   "server.socket=" + path("eved.sock"), "server.state_dir=" + directory_, "dbus.bus=session"}) {
            eved.push_back("--set=" + setting);
        }
        start_helper("eved", true, eved);
        wait_until([&] { return contents("eved").find("serving on") != std::string::npos; });
        if (contents("eved").find(" running a ") == std::string::npos) {
            throw std::runtime_error(fmt::format("preset {} does not run on the {}; leave out --chip. {}", preset, chip,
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

    std::string eved_ = find_program("daemon", "eved");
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
    const std::string preset = options.preset.empty() ? default_preset(find_model(options.chip)) : options.preset;
    bench.check_preset(preset);
    const std::string address =
        bench.start(options.chip.empty() ? bench.chip_for(preset) : options.chip, preset, options.speeds);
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
