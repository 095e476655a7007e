// Another program that decodes for this one, so that its memory is given back and a crash harms nobody.
#pragma once

#include "common/clock.hpp"
#include "common/fd.hpp"

#include <optional>

namespace eve::media {

bool is_installed(std::string_view program);

// Throws Failure.
class Tool {
public:
    // `input` becomes its standard input, and may be -1. `variable` is NAME=VALUE for its environment, or empty.
    Tool(std::vector<std::string> words, int input, std::string variable = "");
    Tool(const Tool&) = delete;
    Tool& operator=(const Tool&) = delete;
    ~Tool();

    // Once it has begun to print, a pause of this length ends it.
    void limit_silence(Duration longest) { longest_silence_ = longest; }
    bool fell_silent() const { return fell_silent_; }

    // Appends what it prints until `output` has `size` bytes. False if it ends, or time runs out, before that.
    bool read(Bytes& output, std::size_t size, Duration patience);
    Bytes read_all(Duration patience);
    bool has_ended() const { return !output_; }
    // Why it has failed, once it has ended.
    std::optional<std::string> failure();
    // Its last lines on stderr, as one.
    std::string complaints() const;
    // Whether these words are in the end of its stderr, which is more than those lines.
    bool has_said(std::string_view words) const { return complaints_.find(words) != std::string::npos; }

private:
    void read_complaints();

    std::string name_;
    pid_t pid_ = 0; // until it has been waited for
    int status_ = 0;
    Fd output_;
    Fd errors_;
    Fd lifeline_; // never written to
    std::string complaints_;
    std::optional<Duration> longest_silence_;
    Time silent_at_ = no_deadline;
    bool fell_silent_ = false;
};

} // namespace eve::media
