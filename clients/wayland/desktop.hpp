// What the compositor and its programs live in: a private folder, an environment, and a parent that outlasts them all.
#pragma once

#include "common/child.hpp"
#include "common/fd.hpp"

#include <csignal>
#include <list>

namespace evectl::wayland {

class Desktop {
public:
    // From now on, the signals that would end evectl come from take_signal().
    Desktop();
    Desktop(const Desktop&) = delete;
    Desktop& operator=(const Desktop&) = delete;
    // Ends every process that was started, and their descendants, by force if need be.
    ~Desktop();

    const std::string& folder() const { return folder_; }
    std::string socket() const { return folder_ + "/evectl"; }

    // Both throw if the program cannot be run. `prepare` runs in the new process.
    eve::Child& start_program(const std::vector<std::string>& words, const std::function<void()>& prepare = {});
    // A helper is a client of evectl's socket. It is out of reach of the terminal's signals, prints only to stderr, and
    // has the folder for its own sockets. The signals in `held` wait until it is ready for them.
    eve::Child& start_helper(const std::vector<std::string>& words, const std::vector<int>& held = {});
    // For one that has ended, or been killed.
    void forget(const eve::Child& child);

    struct Signal {
        int number;
        bool from_terminal; // which has sent it to the program too
    };
    int signal_fd() const { return signals_.get(); }
    // Also collects the processes that have ended.
    std::optional<Signal> take_signal();

private:
    void reap();

    sigset_t mask_before_{};
    eve::Fd signals_;
    std::string folder_;
    std::list<eve::Child> children_;
};

} // namespace evectl::wayland
