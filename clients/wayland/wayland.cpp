#include "clients/wayland/wayland.hpp"

#include "clients/preload/program.hpp"
#include "clients/wayland/chromium.hpp"
#include "clients/wayland/session.hpp"
#include "common/text_file.hpp"

#include <filesystem>
#include <fmt/core.h>
#include <sys/wait.h>

namespace evectl {
namespace {

constexpr std::chrono::seconds time_to_open_window{10};

void explain_missing_window(const WaylandOptions& options, const std::string& what)
{
    std::string_view remedy = "It must be a compositor that can run inside another, without a GPU";
    if (!options.own_compositor) {
        remedy = std::getenv("DISPLAY")
                     ? "If it also runs on another screen, give it a profile of its own; if it is for /dev/fb0, "
                       "use evectl mirror"
                     : "If it is for X11, run sudo apt install xwayland; if for /dev/fb0, use evectl mirror";
    }
    fmt::print(stderr, "evectl: {}. {}\n", what, remedy);
}

// The status to end with, as from waitpid().
int run_in_session(const WaylandOptions& options)
{
    const std::string name = eve::printable(std::filesystem::path(options.command[0]).filename().string());
    wayland::Session session("evectl wayland " + name, options);
    while (!session.is_ready()) {
        session.wait({}, eve::no_deadline);
        if (const auto signal = session.take_signal()) {
            return W_EXITCODE(0, signal->number);
        }
        session.update();
    }
    eve::Child& program =
        session.desktop().start_program(wayland::with_page_fitting(options.command, session.screen().size().width));
    eve::Time window_due = eve::Clock::now() + time_to_open_window;
    bool was_signalled = false;
    while (!program.status()) {
        session.wait({}, window_due);
        while (const auto signal = session.take_signal()) {
            was_signalled = true;
            if (!signal->from_terminal && !program.status()) {
                kill(program.pid(), signal->number);
            }
        }
        session.update();
        if (session.has_had_window()) {
            window_due = eve::no_deadline;
        } else if (eve::Clock::now() >= window_due) {
            window_due = eve::no_deadline;
            explain_missing_window(options, fmt::format("{} has opened no window in {} s, and evectl waits on", name,
                                                        time_to_open_window.count()));
        }
    }
    if (!session.has_had_window() && !was_signalled) {
        explain_missing_window(options, name + " ended without opening a window");
    }
    return *program.status();
}

} // namespace

void run_wayland(const WaylandOptions& options)
{
    wayland::Session::check(options);
    if (!eve::find_program(options.command[0])) {
        throw std::runtime_error("cannot run " + options.command[0] + ": " + eve::error_text(ENOENT));
    }
    eve::end_like(run_in_session(options));
}

} // namespace evectl
