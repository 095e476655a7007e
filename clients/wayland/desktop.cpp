#include "clients/wayland/desktop.hpp"

#include "clients/wayland/processes.hpp"
#include "common/clock.hpp"

#include <fcntl.h>
#include <filesystem>
#include <set>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <thread>

namespace evectl::wayland {
namespace {

using namespace std::chrono_literals;

constexpr eve::Duration time_to_end = 3s;

sigset_t set_of(const std::vector<int>& numbers)
{
    sigset_t set{};
    for (const int number : numbers) {
        sigaddset(&set, number);
    }
    return set;
}

// The user's own keeps the program's way to sound and the session's D-Bus.
std::string make_folder()
{
    const char* runtime = std::getenv("XDG_RUNTIME_DIR");
    const bool usable = runtime != nullptr && access(runtime, W_OK | X_OK) == 0;
    // A socket's path has 107 bytes at most.
    std::string folder =
        (usable && std::string_view(runtime).size() < 50 ? runtime : "/tmp") + std::string("/evectl-XXXXXX");
    if (!mkdtemp(folder.data())) {
        throw std::runtime_error("cannot make " + folder + ": " + eve::error_text());
    }
    setenv("XDG_RUNTIME_DIR", folder.c_str(), usable ? 0 : 1);
    return folder;
}

void set_environment()
{
    // These would tell of another screen.
    for (const char* name : {"DISPLAY", "WAYLAND_SOCKET", "SWAYSOCK", "I3SOCK", "WLR_WL_OUTPUTS"}) {
        unsetenv(name);
    }
    setenv("XDG_SESSION_TYPE", "wayland", 1);
    setenv("WLR_BACKENDS", "wayland", 1);
    setenv("WLR_RENDERER", "pixman", 1);
    // What the user has set for a toolkit stays.
    for (const auto& [name, value] :
         std::initializer_list<std::pair<const char*, const char*>>{{"COG_PLATFORM_NAME", "wl"},
                                                                    {"ELECTRON_OZONE_PLATFORM_HINT", "auto"},
                                                                    {"GDK_BACKEND", "wayland,x11"},
                                                                    {"GSK_RENDERER", "cairo"},
                                                                    {"LIBGL_ALWAYS_SOFTWARE", "1"},
                                                                    {"MOZ_ENABLE_WAYLAND", "1"},
                                                                    {"QT_QPA_PLATFORM", "wayland;xcb"},
                                                                    {"QT_QUICK_BACKEND", "software"},
                                                                    {"QT_WAYLAND_DISABLE_WINDOWDECORATION", "1"},
                                                                    {"SDL_RENDER_DRIVER", "software"},
                                                                    {"SDL_VIDEODRIVER", "wayland,x11"},
                                                                    {"_JAVA_AWT_WM_NONREPARENTING", "1"}}) {
        setenv(name, value, 0);
    }
}

std::vector<pid_t> own_children()
{
    std::vector<pid_t> children;
    for (const Process& process : all_processes()) {
        if (process.parent == getpid()) {
            children.push_back(process.pid);
        }
    }
    return children;
}

} // namespace

Desktop::Desktop()
{
    const sigset_t taken = set_of({SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGRTMIN, SIGPIPE});
    sigprocmask(SIG_BLOCK, &taken, &mask_before_);
    std::signal(SIGCHLD, SIG_DFL);
    signals_ = eve::Fd(signalfd(-1, &taken, SFD_CLOEXEC | SFD_NONBLOCK));
    // Orphans then become evectl's children, however they detach themselves.
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    folder_ = make_folder();
    set_environment();
    setenv("WAYLAND_DISPLAY", socket().c_str(), 1);
}

Desktop::~Desktop()
{
    std::set<pid_t> asked;
    const eve::Time force_at = eve::Clock::now() + time_to_end;
    // Each that ends may leave more.
    for (std::vector<pid_t> left;
         reap(), !(left = own_children()).empty() && eve::Clock::now() < force_at + time_to_end;) {
        for (const pid_t pid : left) {
            if (eve::Clock::now() >= force_at || asked.insert(pid).second) {
                kill(pid, eve::Clock::now() >= force_at ? SIGKILL : SIGTERM);
            }
        }
        std::this_thread::sleep_for(20ms);
    }
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
}

eve::Child& Desktop::start_program(const std::vector<std::string>& words, const std::function<void()>& prepare)
{
    return children_.emplace_back(words, [&] {
        sigprocmask(SIG_SETMASK, &mask_before_, nullptr);
        if (prepare) {
            prepare();
        }
    });
}

eve::Child& Desktop::start_helper(const std::vector<std::string>& words, const std::vector<int>& held)
{
    return children_.emplace_back(words, [&] {
        setsid();
        dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
        dup2(STDERR_FILENO, STDOUT_FILENO);
        setenv("XDG_RUNTIME_DIR", folder_.c_str(), 1);
        setenv("WAYLAND_DISPLAY", socket().c_str(), 1);
        const sigset_t mask = set_of(held);
        sigprocmask(SIG_SETMASK, &mask, nullptr);
    });
}

void Desktop::forget(const eve::Child& child)
{
    children_.remove_if([&](const eve::Child& each) { return &each == &child; });
}

std::optional<Desktop::Signal> Desktop::take_signal()
{
    for (signalfd_siginfo signal{}; read(signals_.get(), &signal, sizeof signal) == sizeof signal;) {
        if (signal.ssi_signo == SIGCHLD) {
            reap();
        } else if (signal.ssi_signo != SIGPIPE) {
            return Signal{static_cast<int>(signal.ssi_signo), signal.ssi_code == SI_KERNEL};
        }
    }
    return std::nullopt;
}

void Desktop::reap()
{
    // It only looks, so that a eve::Child gets its own status.
    for (siginfo_t ended{}; waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT) == 0 && ended.si_pid != 0;
         ended = {}) {
        for (eve::Child& child : children_) {
            child.status();
        }
        waitpid(ended.si_pid, nullptr, WNOHANG);
    }
}

} // namespace evectl::wayland
