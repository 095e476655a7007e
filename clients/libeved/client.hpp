// A connection that outlives eved: it remembers the layer's settings, and reconnects.
#pragma once

#include "clients/libeved/pixel_buffer.hpp"
#include "protocol/wire/event_queue.hpp"

#include <functional>
#include <map>
#include <memory>

namespace eve::library {

// Throws Failure.
class Client {
public:
    Client(std::string name, std::string path);

    const eved_display& display() const { return display_; }
    const std::vector<eved_result>& results() const { return results_; }
    int fd() const { return poller_.get(); }

    void configure(std::uint32_t field, const std::function<void(wire::Configure&)>& edit);
    void set_health(wire::Health health, std::string_view note);
    void set_wants_keys(bool wanted);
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
    void restore_settings();
    void restore_pixels();
    // A setting that is one request, which is made again whenever eved comes back.
    void keep(wire::Type type, Bytes payload);
    void restore_kept();
    void take_event(const Message& message);
    void pump();
    // If eved owes what is awaited, a wait without a timeout still ends when eved hangs.
    void wait_until(const std::function<bool()>& done, int timeout_ms, bool is_owed = false);
    bool pop_event();
    void signal_events();

    std::string name_;
    std::string path_;
    Fd news_;         // an epoll set: the socket and retry_timer_
    Fd poller_;       // an epoll set: news_ and events_ready_
    Fd retry_timer_;  // ticks while eved is away
    Fd events_ready_; // readable while events are queued
    std::optional<Channel> channel_;
    State state_ = State::away;
    eved_display display_{};
    wire::Configure settings_{};
    wire::Configure accepted_{};
    std::map<wire::Type, Bytes> kept_;
    std::unique_ptr<PixelBuffer> pixels_;
    bool pixels_shared_ = false; // with this run of eved
    bool shows_pixels_ = false;
    // By source: the request that started the latest sound, and whether that has yet to end.
    std::array<std::pair<std::uint32_t, bool>, 2> sounds_{};
    std::uint32_t serial_ = 0;
    std::uint32_t newest_change_ = 0;
    bool awaits_shown_ = false;
    bool reset_pending_ = false;
    wire::EventQueue events_;
    std::array<std::optional<wire::Touch>, 32> touching_;
    std::vector<wire::Key> keys_down_;
    std::uint32_t visibility_ = EVED_VISIBILITY_VISIBLE; // as eved last told it
    eved_event event_{};
    std::vector<eved_result> results_;
    Bytes answer_;
};

} // namespace eve::library
