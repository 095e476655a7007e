// Runs of evectl, which does all that the bridge is told to. They run beside it, so a slow one holds nothing up.
#pragma once

#include "common/child.hpp"
#include "common/clock.hpp"
#include "common/fd.hpp"

#include <deque>
#include <list>

namespace eve::mqtt {

// Installed beside this program, or in its build.
std::string find_evectl();

// Without the spaces and line ends around it.
std::string stripped(std::string_view text);

class Errands {
public:
    using Words = std::vector<std::string>;
    struct Outcome {
        std::string failure; // empty if all went well
        std::string output;
    };

    // Every command line starts with `evectl`. Errands start in order, and are ended after `longest`.
    Errands(Words evectl, std::size_t most_at_once, Duration longest)
        : evectl_(std::move(evectl)), most_at_once_(most_at_once), longest_(longest)
    {
    }

    // When too many wait, the oldest gives way, and has that as its outcome.
    void add(const Words& arguments);
    // Starts what can start, and gives what has ended.
    std::vector<Outcome> update();
    bool is_busy() const { return !running_.empty() || !waiting_.empty(); }

private:
    struct Run {
        Run(const Words& words, Time end);

        Fd output;
        Fd errors;
        Child child;
        Time deadline;
    };

    Words evectl_;
    std::size_t most_at_once_;
    Duration longest_;
    std::deque<Words> waiting_;
    bool has_dropped_ = false;
    std::list<Run> running_;
};

} // namespace eve::mqtt
