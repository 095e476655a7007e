#include "clients/kiosk/browser.hpp"

#include <fcntl.h>

namespace evectl::kiosk {

Browser::Browser(wayland::Desktop& desktop, std::vector<std::string> command) : desktop_(desktop)
{
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        throw std::runtime_error("cannot make a pipe to the browser: " + eve::error_text());
    }
    pipe_ = eve::Fd(ends[0]);
    const eve::Fd theirs(ends[1]);
    command.emplace_back("--remote-debugging-pipe");
    process_ = &desktop.start_program(command, [&] {
        // Out of reach of Ctrl-C, so that evectl can close it properly.
        setsid();
        dup2(STDERR_FILENO, STDOUT_FILENO);
        // It reads 3 and writes 4. The layer and the signals have had those numbers, so `theirs` is neither.
        dup2(theirs.get(), 3);
        dup2(theirs.get(), 4);
    });
}

Browser::~Browser()
{
    kill(-process_->pid(), SIGKILL);
    desktop_.forget(*process_);
}

void Browser::call(const std::string& session, const char* method, Json parameters, Reply reply)
{
    last_id_ = last_id_ % std::numeric_limits<int>::max() + 1;
    Json message{{"id", last_id_}, {"method", method}, {"params", std::move(parameters)}};
    if (!session.empty()) {
        message["sessionId"] = session;
    }
    if (reply) {
        replies_[last_id_] = std::move(reply);
    }
    unsent_ += message.dump(-1, ' ', false, Json::error_handler_t::replace) + '\0';
    flush();
}

// A browser that hangs must not stop evectl.
void Browser::flush()
{
    if (!unsent_.empty()) {
        unsent_.erase(0, std::max<ssize_t>(send(fd(), unsent_.data(), unsent_.size(), MSG_DONTWAIT | MSG_NOSIGNAL), 0));
    }
}

void Browser::dispatch(const Listener& listener)
{
    flush();
    std::array<char, 65536> buffer; // NOLINT(*-member-init): recv() fills it
    const ssize_t count = recv(fd(), buffer.data(), buffer.size(), MSG_DONTWAIT);
    if (count == 0) {
        pipe_ = {};
    }
    const std::size_t searched = unread_.size();
    unread_.append(buffer.data(), std::max<ssize_t>(count, 0));
    for (std::size_t end = unread_.find('\0', searched); end != std::string::npos; end = unread_.find('\0')) {
        const Json message = Json::parse(unread_.substr(0, end), nullptr, false);
        unread_.erase(0, end + 1);
        if (message.contains("method")) {
            listener(message.value("sessionId", ""), message["method"], message.value("params", Json::object()));
        } else if (auto reply = replies_.extract(message.is_object() ? message.value("id", 0) : 0)) {
            reply.mapped()(message.value("result", Json()));
        }
    }
}

void Browser::kill_pages() const
{
    for (const wayland::Process& process : processes()) {
        if (process.read("cmdline").find("--type=renderer") != std::string::npos) {
            kill(process.pid, SIGKILL);
        }
    }
}

} // namespace evectl::kiosk
