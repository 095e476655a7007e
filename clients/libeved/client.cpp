#include "clients/libeved/client.hpp"

#include "protocol/eve/chips.hpp"

#include <chrono>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>

namespace eve::library {
namespace {

constexpr long retry_ns = 200'000'000;

void watch(const Fd& poller, int fd)
{
    epoll_event event{.events = EPOLLIN, .data = {}};
    checked(epoll_ctl(poller.get(), EPOLL_CTL_ADD, fd, &event));
}

void set_ticking(const Fd& timer, bool ticking)
{
    const timespec period{0, ticking ? retry_ns : 0};
    const itimerspec setting{period, period};
    timerfd_settime(timer.get(), 0, &setting, nullptr);
}

Failure failure_in(const Message& refusal)
{
    const auto [error, offset] = load<wire::Refused>(refusal.payload);
    const std::string_view text =
        as_text(refusal.payload).substr(std::min(sizeof(wire::Refused), refusal.payload.size()));
    const bool known = error >= wire::Error::malformed && error <= wire::Error::failed;
    return {known ? static_cast<eved_error>(error) : EVED_ERROR_INVALID, std::string(text),
            offset == wire::no_offset ? -1 : static_cast<long>(offset)};
}

Failure away()
{
    return {EVED_ERROR_DISCONNECTED, "eved is away; the library reconnects, and then gives EVED_EVENT_RESET"};
}

} // namespace

Client::Client(std::string name, std::string path)
    : name_(std::move(name)), path_(std::move(path)), news_(checked(epoll_create1(EPOLL_CLOEXEC))),
      poller_(checked(epoll_create1(EPOLL_CLOEXEC))),
      retry_timer_(checked(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK))),
      settings_([this](wire::Type type, ByteView payload) { request(type, payload); })
{
    watch(news_, retry_timer_.get());
    watch(poller_, news_.get());
    watch(poller_, events_.fd());
    greet();
    welcomed(await());
    // Without a chip too, so that requests get eved's own explanation.
    state_ = State::ready;
}

// An answer may rightly take long, as for calibration or a full queue of samples. So silence counts only if a new
// connection meets it too.
Message Client::await()
{
    for (;;) {
        if (std::optional<Message> message = channel_->await(state_ == State::greeting ? patience : patience / 3)) {
            return std::move(*message);
        }
        if (state_ == State::greeting) {
            throw hangs();
        }
        check_alive();
    }
}

void Client::check_alive() const
{
    Channel probe(path_);
    probe.send(wire::Type::hello, 1, bytes_of(wire::Hello{wire::magic, wire::version}));
    if (!probe.await(patience - patience / 3)) {
        throw hangs();
    }
}

void Client::greet()
{
    channel_.emplace(path_);
    watch(news_, channel_->fd());
    set_ticking(retry_timer_, false);
    state_ = State::greeting;
    const std::string_view name = std::string_view(name_).substr(0, wire::max_name_bytes);
    channel_->send(wire::Type::hello, ++serial_, bytes_of(wire::Hello{wire::magic, wire::version}), contents_of(name));
}

void Client::welcomed(const Message& welcome)
{
    if (welcome.header.type != wire::Type::welcome) {
        throw failure_in(welcome);
    }
    const auto info = load<wire::Welcome>(welcome.payload);
    const Model* model =
        info.chip_id == wire::no_chip_id ? nullptr : find_model(static_cast<std::uint8_t>(info.chip_id));
    display_ = {model ? model->name.data() : "",
                static_cast<int>(info.generation),
                static_cast<int>(info.width),
                static_cast<int>(info.height),
                static_cast<int>(info.fingers),
                info.ram_bytes,
                info.frame_period_us,
                static_cast<int>(info.max_sample_rate)};
    // eved closes such a connection when the chip appears.
    state_ = info.chip_id == wire::no_chip_id ? State::no_chip : State::ready;
}

void Client::lose_connection()
{
    if (channel_) {
        // A forked child may hold the socket open, and so in the set.
        epoll_ctl(news_.get(), EPOLL_CTL_DEL, channel_->fd(), nullptr);
    }
    channel_.reset();
    state_ = State::away;
    pixels_shared_ = false;
    set_ticking(retry_timer_, true);
    events_.end_all();
}

Bytes Client::request(wire::Type type, ByteView payload, int descriptor)
{
    if (state_ != State::ready) {
        throw away();
    }
    Message reply{};
    try {
        channel_->send(type, ++serial_, payload, {}, descriptor);
        for (reply = await(); reply.header.type != wire::Type::done && reply.header.type != wire::Type::refused;
             reply = await()) {
            take_event(reply);
        }
    } catch (const Failure&) {
        lose_connection();
        throw;
    }
    events_.update_fd();
    if (reply.header.type == wire::Type::refused) {
        // The program has yet to learn that its fonts and bitmaps are gone.
        throw events_.is_reset_pending() && type == wire::Type::batch ? away() : failure_in(reply);
    }
    if ((load<wire::Done>(reply.payload).flags & wire::Done::shown_follows) != 0) {
        events_.expect_shown(serial_);
    }
    return {reply.payload.begin() + std::min<std::ptrdiff_t>(sizeof(wire::Done), std::ssize(reply.payload)),
            reply.payload.end()};
}

void Client::take_event(const Message& message)
{
    if (message.header.type == wire::Type::goodbye) {
        throw failure_in(message);
    }
    events_.take(message);
}

// Takes in whatever has arrived, and moves a reconnection along.
void Client::pump()
{
    try {
        if (std::uint64_t ticks = 0; state_ == State::away && read(retry_timer_.get(), &ticks, sizeof ticks) > 0) {
            greet();
        }
        while (const auto message = channel_ ? channel_->receive() : std::nullopt) {
            if (state_ != State::greeting) {
                take_event(*message);
                continue;
            }
            welcomed(*message);
            if (state_ == State::ready) {
                settings_.restore();
                restore_pixels();
                events_.announce_reset();
            }
        }
    } catch (const Failure&) {
        lose_connection();
    }
    events_.update_fd();
}

Settings& Client::settings()
{
    pump();
    return settings_;
}

void Client::submit(ByteView batch)
{
    results_.clear();
    if (batch.size() > wire::max_batch_bytes) {
        throw Failure(EVED_ERROR_LIMIT, "a batch of " + std::to_string(batch.size()) + " bytes is over the limit of " +
                                            std::to_string(wire::max_batch_bytes) + "; split it");
    }
    pump();
    const Bytes results = request(wire::Type::batch, batch);
    shows_pixels_ &= events_.newest_change() != serial_;
    for (std::size_t at = 0; at + sizeof(eved_result) <= results.size(); at += sizeof(eved_result)) {
        results_.push_back(load<eved_result>(ByteView(results).subspan(at)));
    }
}

void Client::share(const PixelBuffer& pixels)
{
    request(wire::Type::pixels, bytes_of(pixels.layout), pixels.memory.get());
    pixels_shared_ = true;
}

// Another chip may refuse the buffer; the program's next commit then says why.
void Client::restore_pixels()
{
    try {
        if (shows_pixels_) {
            share(*pixels_);
            request(wire::Type::commit, {});
        }
    } catch (const Failure& failure) {
        if (failure.error == EVED_ERROR_DISCONNECTED) {
            throw;
        }
    }
}

const eved_pixels& Client::create_pixels(int width, int height, eved_pixel_format format)
{
    auto next = std::make_unique<PixelBuffer>(width, height, format);
    pump();
    try {
        share(*next);
    } catch (const Failure& failure) {
        if (failure.error != EVED_ERROR_DISCONNECTED) {
            throw;
        }
    }
    pixels_ = std::move(next);
    shows_pixels_ = false;
    return pixels_->view;
}

void Client::commit(std::span<const eved_rect> damage)
{
    static_assert(sizeof(eved_rect) == sizeof(wire::Damage));
    if (!pixels_) {
        throw Failure(EVED_ERROR_INVALID, "there is nothing to commit; call eved_create_pixels() first");
    }
    shows_pixels_ = true;
    pump();
    if (!pixels_shared_) {
        share(*pixels_);
    }
    // Comparing everything is quicker than so many rectangles.
    request(wire::Type::commit, damage.size_bytes() > wire::max_request_bytes ? ByteView() : contents_of(damage));
}

Bytes Client::request_now(wire::Type type, ByteView payload)
{
    pump();
    return request(type, payload);
}

void Client::start_sound(wire::Type type, ByteView payload)
{
    request_now(type, payload);
    events_.expect_ending(type == wire::Type::effect ? wire::Type::effect_ended : wire::Type::samples_ended, serial_);
}

ByteView Client::ask(wire::Type type, ByteView payload)
{
    answer_ = request_now(type, payload);
    answer_.push_back(0);
    return answer_;
}

void Client::wait_until(const std::function<bool()>& done, int timeout_ms, bool is_owed)
{
    constexpr int silence_ms = patience / 3 / 1ms;
    const Time deadline = Clock::now() + timeout_ms * 1ms;
    for (pump(); !done(); pump()) {
        const int left =
            timeout_ms < 0
                ? -1
                : static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now()) / 1ms);
        const bool checks = is_owed && timeout_ms < 0;
        pollfd news{news_.get(), POLLIN, 0};
        const int ready = timeout_ms >= 0 && left <= 0 ? -1 : poll(&news, 1, checks ? silence_ms : left);
        if (ready < 0) {
            throw Failure(EVED_ERROR_TIMEOUT, "nothing came in time");
        }
        try {
            if (ready == 0 && checks) {
                check_alive();
            }
        } catch (const Failure&) {
            lose_connection();
            throw;
        }
    }
}

void Client::wait_shown(int timeout_ms)
{
    const bool was_away = state_ != State::ready;
    if (was_away) {
        // Paces a loop of submit and wait while eved is away.
        pollfd news{news_.get(), POLLIN, 0};
        poll(&news, 1, timeout_ms);
    }
    wait_until([&] { return !events_.awaits_shown(); }, timeout_ms, true);
    if (was_away || state_ != State::ready) {
        throw away();
    }
}

const eved_event& Client::next_event(int timeout_ms)
{
    const eved_event* event = nullptr;
    wait_until(
        [&] {
            event = events_.pop();
            return event != nullptr;
        },
        timeout_ms);
    return *event;
}

} // namespace eve::library
