#include "clients/libeved/media/tool.hpp"

#include "clients/libeved/media/failure.hpp"

#include <array>
#include <csignal>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sstream>
#include <sys/wait.h>
#include <tuple>

namespace eve::media {
namespace {

// The end to read, then the end to write.
std::pair<Fd, Fd> new_pipe()
{
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) {
        fail(EVED_ERROR_SYSTEM, "cannot make a pipe: {}", error_text());
    }
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    return {Fd(ends[0]), Fd(ends[1])};
}

// Ends a tool even if this process is killed. SIGPIPE would not, as vips opens its own output for reading too, and
// PR_SET_PDEATHSIG goes by the thread that started it.
void kill_when_closed(const Fd& read_end, pid_t tool)
{
    fcntl(read_end.get(), F_SETOWN, tool);
    fcntl(read_end.get(), F_SETSIG, SIGKILL);
    fcntl(read_end.get(), F_SETFL, O_ASYNC);
}

// Closes the pipe at its end.
std::size_t read_some(Fd& pipe, void* into, std::size_t size)
{
    const ssize_t count = pipe ? ::read(pipe.get(), into, size) : 0;
    if (count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN)) {
        pipe = {};
    }
    return std::max<ssize_t>(count, 0);
}

} // namespace

bool is_installed(std::string_view program)
{
    const char* path = getenv("PATH");
    std::istringstream folders(path ? path : "/bin:/usr/bin");
    for (std::string folder; std::getline(folders, folder, ':');) {
        if (access(fmt::format("{}/{}", folder, program).c_str(), X_OK) == 0) {
            return true;
        }
    }
    return false;
}

Tool::Tool(std::vector<std::string> words, int input, std::string variable) : name_(words.at(0))
{
    std::vector<char*> arguments(words.size() + 1);
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    // Of two variables with one name, the first counts.
    std::vector<char*> environment(variable.empty() ? 0 : 1, variable.data());
    for (char** each = environ; each && *each; ++each) {
        environment.push_back(*each);
    }
    environment.push_back(nullptr);
    Fd its_output;
    Fd its_errors;
    std::tie(output_, its_output) = new_pipe();
    std::tie(errors_, its_errors) = new_pipe();
    Fd its_lifeline;
    std::tie(its_lifeline, lifeline_) = new_pipe();

    posix_spawn_file_actions_t files{};
    posix_spawn_file_actions_init(&files);
    if (input >= 0) {
        posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
    } else {
        posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    }
    posix_spawn_file_actions_adddup2(&files, its_output.get(), STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&files, its_errors.get(), STDERR_FILENO);
    posix_spawn_file_actions_adddup2(&files, its_lifeline.get(), STDERR_FILENO + 1);
    posix_spawnattr_t attributes{};
    posix_spawnattr_init(&attributes);
    sigset_t signals{};
    posix_spawnattr_setsigmask(&attributes, &signals);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    const int error = posix_spawnp(&pid_, arguments[0], &files, &attributes, arguments.data(), environment.data());
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    if (error != 0) {
        fail(EVED_ERROR_SYSTEM, "cannot run {}: {}", name_, error_text(error));
    }
    kill_when_closed(its_lifeline, pid_);
}

Tool::~Tool()
{
    if (pid_ > 0 && waitpid(pid_, nullptr, WNOHANG) == 0) {
        kill(pid_, SIGKILL);
        while (waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) {
        }
    }
}

void Tool::read_complaints()
{
    constexpr std::size_t most_kept = 8192;
    std::array<char, 4096> part{};
    while (const std::size_t count = read_some(errors_, part.data(), part.size())) {
        complaints_.append(part.data(), count);
        complaints_.erase(0, complaints_.size() - std::min(complaints_.size(), most_kept));
    }
}

bool Tool::read(Bytes& output, std::size_t size, Duration patience)
{
    constexpr std::size_t pipe_bytes = 65536;
    for (const Time end = Clock::now() + patience; output.size() < size && output_;) {
        std::array<pollfd, 2> pipes{{{output_.get(), POLLIN, 0}, {errors_.get(), POLLIN, 0}}};
        const auto left = std::chrono::ceil<std::chrono::milliseconds>(std::max(end - Clock::now(), Duration::zero()));
        const int ready = poll(pipes.data(), pipes.size(), static_cast<int>(left.count()));
        read_complaints();
        if (ready > 0 && pipes[0].revents != 0) {
            const std::size_t have = output.size();
            output.resize(have + std::min(size - have, pipe_bytes));
            output.resize(have + read_some(output_, &output[have], output.size() - have));
            silent_at_ = longest_silence_ ? Clock::now() + *longest_silence_ : no_deadline;
        } else if (Clock::now() >= silent_at_) {
            fell_silent_ = true;
            kill(pid_, SIGKILL);
            output_ = {};
        } else if (Clock::now() >= end) {
            break;
        }
    }
    return output.size() >= size;
}

Bytes Tool::read_all(Duration patience)
{
    Bytes output;
    read(output, SIZE_MAX, patience);
    return output;
}

std::optional<std::string> Tool::failure()
{
    if (!has_ended()) {
        return name_ + " takes too long";
    }
    // A program that ignores SIGCHLD gets no status.
    while (pid_ > 0 && waitpid(pid_, &status_, 0) < 0 && errno == EINTR) {
    }
    pid_ = 0;
    read_complaints();
    if (WIFSIGNALED(status_)) {
        return fmt::format("{} was ended by signal {}, perhaps for lack of memory", name_, WTERMSIG(status_));
    }
    return WEXITSTATUS(status_) == 0 ? std::nullopt : std::optional(complaints());
}

std::string Tool::complaints() const
{
    constexpr std::size_t most_lines = 2;
    std::vector<std::string> lines;
    std::istringstream stream(complaints_);
    for (std::string line; std::getline(stream, line);) {
        if (!line.empty() && line[0] != ' ' && std::ranges::count(lines, line) == 0) {
            lines.push_back(line);
        }
    }
    std::string joined;
    for (const std::string& line : std::span(lines).last(std::min(lines.size(), most_lines))) {
        joined += (joined.empty() ? "" : "; ") + line;
    }
    return joined;
}

} // namespace eve::media
