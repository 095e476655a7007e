// A connection that outlives eved: it reconnects, and brings the layer's settings and pixels back.
#pragma once

#include "clients/libeved/events.hpp"
#include "clients/libeved/pixel_buffer.hpp"
#include "clients/libeved/settings.hpp"

#include <functional>
#include <memory>

namespace eve::library {

// Throws Failure.
class Client {
public:
    Client(std::string name, std::string path);
    Client(const Client&) = delete;
    Client& operator=(const Client&) = delete;

    const eved_display& display() const { return display_; }
    const std::vector<eved_result>& results() const { return results_; }
    int fd() const { return poller_.get(); }

    Settings& settings();
    void submit(ByteView batch);
    const eved_pixels& create_pixels(int width, int height, eved_pixel_format format);
    void commit(std::span<const eved_rect> damage);
    Bytes request_now(wire::Type type, ByteView payload);
    // For a request whose sound will have an event when it ends.
    void start_sound(wire::Type type, ByteView payload);
    // The answer is followed by a NUL, and lasts until the next one.
    ByteView ask(wire::Type type, ByteView payload = {});
    void wait_shown(int timeout_ms);
    const eved_event& next_event(int timeout_ms);

private:
    enum class State { away, greeting, no_chip, ready };

    Message await();
    void check_alive() const;
    void greet();
    void welcomed(const Message& welcome);
    void lose_connection();
    Bytes request(wire::Type type, ByteView payload, int descriptor = -1);
    void share(const PixelBuffer& pixels);
    void restore_pixels();
    void take_event(const Message& message);
    void pump();
    // If eved owes what is awaited, a wait without a timeout still ends when eved hangs.
    void wait_until(const std::function<bool()>& done, int timeout_ms, bool is_owed = false);

    std::string name_;
    std::string path_;
    Fd news_;        // an epoll set: the socket and retry_timer_
    Fd poller_;      // an epoll set: news_ and the descriptor of events_
    Fd retry_timer_; // ticks while eved is away
    std::optional<Channel> channel_;
    State state_ = State::away;
    eved_display display_{};
    Settings settings_;
    Events events_;
    std::unique_ptr<PixelBuffer> pixels_;
    bool pixels_shared_ = false; // with this run of eved
    bool shows_pixels_ = false;
    std::uint32_t serial_ = 0;
    std::vector<eved_result> results_;
    Bytes answer_;
};

} // namespace eve::library
