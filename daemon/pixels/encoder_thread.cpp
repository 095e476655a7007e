#include "daemon/pixels/encoder_thread.hpp"

namespace eve {
namespace {

struct Abandoned {};

} // namespace

EncoderThread::EncoderThread(std::function<void()> wake) : wake_(std::move(wake)), thread_([this] { run(); }) {}

EncoderThread::~EncoderThread()
{
    {
        const std::scoped_lock lock(mutex_);
        stopping_ = true;
    }
    called_.notify_one();
    thread_.join();
}

void EncoderThread::start(Update update)
{
    {
        const std::scoped_lock lock(mutex_);
        update_ = std::move(update);
    }
    called_.notify_one();
}

std::optional<std::vector<Blur>> EncoderThread::collect(std::deque<Step>& steps)
{
    const std::scoped_lock lock(mutex_);
    std::ranges::move(std::exchange(steps_, {}), std::back_inserter(steps));
    return std::exchange(blurs_, std::nullopt);
}

void EncoderThread::run()
{
    pthread_setname_np(pthread_self(), "eved-pixels");
    Packer packer;
    const auto deliver = [this](Step step) {
        {
            const std::scoped_lock lock(mutex_);
            if (stopping_) {
                throw Abandoned();
            }
            steps_.push_back(std::move(step));
        }
        wake_();
    };
    for (;;) {
        std::unique_lock lock(mutex_);
        called_.wait(lock, [this] { return stopping_ || update_; });
        if (stopping_) {
            return;
        }
        const Update update = *std::exchange(update_, std::nullopt);
        lock.unlock();
        try {
            std::vector<Blur> blurs = encode(update, packer, deliver);
            lock.lock();
            blurs_ = std::move(blurs);
            lock.unlock();
        } catch (const Abandoned&) {
            return;
        }
        wake_();
    }
}

} // namespace eve
