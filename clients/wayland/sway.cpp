#include "clients/wayland/sway.hpp"

#include "clients/preload/program.hpp"
#include "common/text_file.hpp"

#include <array>
#include <fcntl.h>
#include <fmt/core.h>
#include <fstream>
#include <sstream>
#include <sys/stat.h>
#include <sys/wait.h>

namespace evectl::wayland {
namespace {

// sway leaves variables that it does not know to the shell.
constexpr std::string_view kiosk_config = R"(default_border none
default_floating_border none
swaybg_command -
swaynag_command -
focus_on_window_activation focus
exec echo $SWAYSOCK $WAYLAND_DISPLAY $DISPLAY >"$XDG_RUNTIME_DIR/news"
)";

void write_config(const std::string& path, const std::string& lines, const std::optional<std::string>& more)
{
    std::ofstream file(path);
    // The user's lines keep their numbers for sway's messages, in a file of their own.
    file << kiosk_config << lines << (eve::find_program("Xwayland") ? "" : "xwayland disable\n");
    if (more) {
        std::ofstream copy(path + ".more");
        for (const std::string& line : eve::read_lines(*more, 1U << 20U)) {
            copy << line << '\n';
        }
        file << "include config.more\n";
    }
    if (!file.flush()) {
        throw std::runtime_error("cannot write " + path + ": " + eve::error_text());
    }
}

} // namespace

Sway::Sway(Desktop& desktop, const std::string& lines, const std::optional<std::string>& more_config)
    : folder_(desktop.folder())
{
    if (!eve::find_program("sway")) {
        throw std::runtime_error("the compositor sway is missing; run sudo apt install sway xwayland");
    }
    write_config(folder_ + "/config", lines, more_config);
    // Open for writing too, so that it does not end with each writer.
    const std::string news = folder_ + "/news";
    news_ = eve::Fd(mkfifo(news.c_str(), 0600) == 0 ? open(news.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC) : -1);
    if (!news_) {
        throw std::runtime_error("cannot make " + news + ": " + eve::error_text());
    }
    std::vector<std::string> words{"sway", "--config", folder_ + "/config"};
    // It would refuse to start beside that driver, though it uses no GPU here.
    if (access("/sys/module/nvidia", F_OK) == 0) {
        words.emplace_back("--unsupported-gpu");
    }
    process_ = &desktop.start_helper(words);
}

void Sway::follow()
{
    if (const std::optional<int> status = process_->status()) {
        throw std::runtime_error(fmt::format("sway ended with {} {}; its own messages are above",
                                             WIFSIGNALED(*status) ? "signal" : "status",
                                             WIFSIGNALED(*status) ? WTERMSIG(*status) : WEXITSTATUS(*status)));
    }
    std::array<char, 256> buffer{};
    unread_.append(buffer.data(), std::max<ssize_t>(read(news_.get(), buffer.data(), buffer.size()), 0));
    if (!ipc_socket_ && unread_.ends_with('\n')) {
        std::string socket;
        std::string x_display;
        std::istringstream(unread_) >> ipc_socket_.emplace() >> socket >> x_display;
        setenv("WAYLAND_DISPLAY", (folder_ + "/" + socket).c_str(), 1);
        if (!x_display.empty()) {
            setenv("DISPLAY", x_display.c_str(), 1);
        }
    }
}

} // namespace evectl::wayland
