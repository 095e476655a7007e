#include "clients/mqtt/errands.hpp"

#include <csignal>
#include <filesystem>
#include <fmt/core.h>
#include <sys/mman.h>

namespace eve::mqtt {
namespace {

constexpr std::size_t most_waiting = 16;

std::string all_of(const Fd& file)
{
    std::string text(static_cast<std::size_t>(std::max<off_t>(lseek(file.get(), 0, SEEK_END), 0)), '\0');
    text.resize(std::max<ssize_t>(pread(file.get(), text.data(), text.size(), 0), 0));
    return text;
}

std::string failure_of(int status, std::string_view errors)
{
    constexpr std::string_view signature = "evectl: ";
    if (status == 0) {
        return "";
    }
    if (errors.starts_with(signature)) {
        errors.remove_prefix(signature.size());
    }
    return errors.empty() ? "evectl took too long, or was killed" : stripped(errors);
}

} // namespace

std::string stripped(std::string_view text)
{
    constexpr const char* spaces = " \t\r\n";
    text.remove_prefix(std::min(text.find_first_not_of(spaces), text.size()));
    return std::string(text.substr(0, text.find_last_not_of(spaces) + 1));
}

std::string find_evectl()
{
    std::error_code ignored;
    const auto here = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
    for (const auto& candidate : {here / "evectl", here.parent_path() / "evectl" / "evectl"}) {
        if (std::filesystem::is_regular_file(candidate, ignored)) {
            return candidate;
        }
    }
    return "evectl";
}

Errands::Run::Run(const Words& words, Time end)
    : output(memfd_create("output", MFD_CLOEXEC)), errors(memfd_create("errors", MFD_CLOEXEC)),
      child(words,
            [this] {
                dup2(output.get(), STDOUT_FILENO);
                dup2(errors.get(), STDERR_FILENO);
                // libmosquitto leaves its socket open across exec, where a long notice would hold the connection.
                close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);
            }),
      deadline(end)
{
}

void Errands::add(const Words& arguments)
{
    if (waiting_.size() == most_waiting) {
        waiting_.pop_front();
        has_dropped_ = true;
    }
    Words& words = waiting_.emplace_back(evectl_);
    words.insert(words.end(), arguments.begin(), arguments.end());
}

std::vector<Errands::Outcome> Errands::update()
{
    std::vector<Outcome> outcomes;
    // Said once the flood is over, so that it does not flood the log too.
    if (waiting_.empty() && std::exchange(has_dropped_, false)) {
        outcomes.push_back(
            {fmt::format("more than {} commands were waiting, so the oldest were dropped", most_waiting)});
    }
    running_.remove_if([&](Run& run) {
        const std::optional<int> status = run.child.status();
        if (status) {
            outcomes.push_back({failure_of(*status, all_of(run.errors)), all_of(run.output)});
        } else if (Clock::now() > run.deadline) {
            kill(run.child.pid(), SIGKILL);
        }
        return status.has_value();
    });
    for (; !waiting_.empty() && running_.size() < most_at_once_; waiting_.pop_front()) {
        try {
            running_.emplace_back(waiting_.front(), Clock::now() + longest_);
        } catch (const std::runtime_error& error) {
            outcomes.push_back({fmt::format("{}; install the package eved-tools", error.what())});
        }
    }
    return outcomes;
}

} // namespace eve::mqtt
