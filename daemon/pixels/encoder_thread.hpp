// Encodes a layer's updates beside the bus thread, which sends each step as soon as it is ready.
#pragma once

#include "daemon/pixels/encoder.hpp"

#include <condition_variable>
#include <mutex>
#include <thread>

namespace eve {

class EncoderThread {
public:
    // `wake` is called from that thread whenever there is news.
    explicit EncoderThread(std::function<void()> wake);
    EncoderThread(const EncoderThread&) = delete;
    EncoderThread& operator=(const EncoderThread&) = delete;
    ~EncoderThread();

    void start(Update update);
    // Moves the steps so far to `steps`. With the last of them, gives the blurs that they leave.
    std::optional<std::vector<Blur>> collect(std::deque<Step>& steps);

private:
    void run();

    std::function<void()> wake_;
    std::mutex mutex_;
    std::condition_variable called_;
    std::optional<Update> update_;
    std::deque<Step> steps_;
    std::optional<std::vector<Blur>> blurs_;
    bool stopping_ = false;
    std::thread thread_;
};

} // namespace eve
