// Passes a program's samples on to eved at the pace at which they are heard, on a thread of its own.
//
// A sound card never stops taking samples. So while eved is away, or another client has the chip's one player, they are
// dropped at the same pace.
#pragma once

#include "common/bytes.hpp"
#include "common/clock.hpp"
#include "common/fd.hpp"

#include <condition_variable>
#include <deque>
#include <eved.hpp>
#include <mutex>
#include <thread>

namespace eve::alsa {

class Streamer {
public:
    // Throws eved::Error.
    explicit Streamer(const std::string& name);
    Streamer(const Streamer&) = delete;
    Streamer& operator=(const Streamer&) = delete;
    ~Streamer();

    int highest_rate() const { return highest_rate_; }
    // Readable when samples have been taken, until set_signal(false).
    int fd() const { return signal_.get(); }
    void set_signal(bool raised) const;

    // Stops at once, and counts from 0 again.
    void reset(unsigned rate);
    void add(std::span<const std::int16_t> samples);
    // The last that were added. Where they have been taken already, as many of the next are left out instead.
    void take_back(std::uint64_t count);
    void start();
    // What has been added is all.
    void finish();

    struct Progress {
        std::uint64_t added = 0;
        std::uint64_t taken = 0;
        std::uint64_t heard = 0;
    };
    Progress progress() const;

private:
    enum class Stream { closed, open, ended, lost };

    void run();
    std::optional<std::uint64_t> send(ByteView samples, unsigned rate, bool is_last);
    void take_events();
    bool may_open(ByteView samples, unsigned rate);

    eved::Layer layer_;
    int highest_rate_;
    Fd signal_;

    mutable std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<std::uint8_t> waiting_; // u-law
    Progress progress_;
    unsigned rate_ = 0;
    std::uint64_t resets_ = 0;
    bool is_running_ = false;
    bool is_finished_ = false;
    bool quits_ = false;

    // The thread's own:
    Stream stream_ = Stream::closed;
    std::uint64_t streamed_ = 0;
    std::uint64_t silent_samples_ = 0;
    std::thread thread_;
};

} // namespace eve::alsa
