#include "clients/libeved/client.hpp"

#include "protocol/eve/chips.hpp"

#include <chrono>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>
#include <tuple>

namespace eve::library {
namespace {

constexpr long retry_ns = 200'000'000;

int checked(int result)
{
    if (result < 0) {
        throw Failure(EVED_ERROR_SYSTEM, "cannot set up the connection: " + error_text());
    }
    return result;
}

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

// True if the timer or event counter had fired.
bool drain(const Fd& fd)
{
    std::uint64_t count = 0;
    return read(fd.get(), &count, sizeof count) > 0;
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

bool ends_sound(wire::Type type)
{
    return type == wire::Type::effect_ended || type == wire::Type::samples_ended;
}

std::size_t source_of(wire::Type ending)
{
    return ending == wire::Type::effect_ended ? 0 : 1;
}

void copy_field(std::uint32_t field, const wire::Configure& from, wire::Configure& to)
{
    to.fields = (to.fields & ~field) | (from.fields & field);
    if (field == wire::Configure::set_rect) {
        std::tie(to.x, to.y, to.width, to.height) = std::tie(from.x, from.y, from.width, from.height);
    }
    to.z = field == wire::Configure::set_z ? from.z : to.z;
    to.input = field == wire::Configure::set_input ? from.input : to.input;
}

// As eved would, if it were there.
void check_rect(const wire::Configure& settings)
{
    constexpr int most = wire::max_coordinate;
    if (std::min(settings.width, settings.height) < 1 || std::min(settings.x, settings.y) < -most ||
        std::max({settings.x, settings.y, settings.width, settings.height}) > most) {
        throw Failure(EVED_ERROR_INVALID, "a layer's sizes go from 1 to " + std::to_string(most) +
                                              ", and its position as far in either direction");
    }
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
      events_ready_(checked(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)))
{
    watch(news_, retry_timer_.get());
    watch(poller_, news_.get());
    watch(poller_, events_ready_.get());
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
    awaits_shown_ = false;
    pixels_shared_ = false;
    set_ticking(retry_timer_, true);
    for (const wire::Type type : {wire::Type::effect_ended, wire::Type::samples_ended}) {
        if (auto& [serial, playing] = sounds_.at(source_of(type)); std::exchange(playing, false)) {
            events_.push({type, serial, static_cast<std::uint32_t>(wire::SoundEnding::failed)});
        }
    }
    for (auto& touch : touching_) {
        if (touch) {
            touch->phase = wire::Phase::cancel;
            events_.push({wire::Type::touch, 0, 0, *std::exchange(touch, std::nullopt)});
        }
    }
    for (const wire::Key& key : std::exchange(keys_down_, {})) {
        events_.push({.type = wire::Type::key, .key = {wire::KeyAction::up, key.code, key.keysym}});
    }
    visibility_ = EVED_VISIBILITY_VISIBLE;
    signal_events();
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
    signal_events();
    if (reply.header.type == wire::Type::refused) {
        // The program has yet to learn that its fonts and bitmaps are gone.
        throw reset_pending_ && type == wire::Type::batch ? away() : failure_in(reply);
    }
    if ((load<wire::Done>(reply.payload).flags & wire::Done::shown_follows) != 0) {
        newest_change_ = serial_;
        awaits_shown_ = true;
    }
    return {reply.payload.begin() + std::min<std::ptrdiff_t>(sizeof(wire::Done), std::ssize(reply.payload)),
            reply.payload.end()};
}

void Client::take_event(const Message& message)
{
    wire::Event event{message.header.type, message.header.serial, load<std::uint32_t>(message.payload),
                      load<wire::Touch>(message.payload), load<wire::Key>(message.payload)};
    if (event.type == wire::Type::goodbye) {
        throw failure_in(message);
    }
    if (event.type == wire::Type::shown) {
        awaits_shown_ &= event.serial != newest_change_;
    } else if (event.type == wire::Type::touch && event.touch.phase <= wire::Phase::cancel) {
        touching_.at(event.touch.finger % touching_.size()) =
            event.touch.phase <= wire::Phase::move ? std::optional(event.touch) : std::nullopt;
    } else if (ends_sound(event.type)) {
        auto& [serial, playing] = sounds_.at(source_of(event.type));
        playing &= event.serial != serial;
    } else if (event.type == wire::Type::key && event.key.action <= wire::KeyAction::repeat) {
        const auto down = std::ranges::find(keys_down_, event.key.code, &wire::Key::code);
        if (event.key.action == wire::KeyAction::down) {
            keys_down_.push_back(event.key);
        } else if (event.key.action == wire::KeyAction::up && down != keys_down_.end()) {
            keys_down_.erase(down);
        }
    } else if (event.type != wire::Type::visibility || std::exchange(visibility_, event.value) == event.value) {
        return;
    }
    events_.push(event);
}

// Takes in whatever has arrived, and moves a reconnection along.
void Client::pump()
{
    try {
        if (state_ == State::away && drain(retry_timer_)) {
            greet();
        }
        while (const auto message = channel_ ? channel_->receive() : std::nullopt) {
            if (state_ != State::greeting) {
                take_event(*message);
                continue;
            }
            welcomed(*message);
            if (state_ == State::ready) {
                restore_settings();
                restore_kept();
                restore_pixels();
                reset_pending_ = true;
            }
        }
    } catch (const Failure&) {
        lose_connection();
    }
    signal_events();
}

void Client::signal_events()
{
    if (reset_pending_ || !events_.empty()) {
        eventfd_write(events_ready_.get(), 1);
    } else {
        drain(events_ready_);
    }
}

void Client::configure(std::uint32_t field, const std::function<void(wire::Configure&)>& edit)
{
    pump();
    wire::Configure next = settings_;
    next.fields |= field;
    edit(next);
    try {
        request(wire::Type::configure, bytes_of(next));
        accepted_ = next;
    } catch (const Failure& failure) {
        if (failure.error != EVED_ERROR_DISCONNECTED) {
            throw;
        }
        if (field == wire::Configure::set_rect) {
            check_rect(next);
        }
    }
    settings_ = next;
}

void Client::set_health(wire::Health health, std::string_view note)
{
    Bytes next;
    append(next, bytes_of(health));
    append(next, contents_of(note.substr(0, wire::max_note_bytes)));
    keep(wire::Type::health, std::move(next));
}

void Client::set_wants_keys(bool wanted)
{
    Bytes next;
    append(next, bytes_of(std::uint32_t{wanted}));
    keep(wire::Type::want_keys, std::move(next));
}

void Client::keep(wire::Type type, Bytes payload)
{
    try {
        request_now(type, payload);
    } catch (const Failure& failure) {
        if (failure.error != EVED_ERROR_DISCONNECTED) {
            throw;
        }
    }
    kept_[type] = std::move(payload);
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
    shows_pixels_ &= newest_change_ != serial_;
    for (std::size_t at = 0; at + sizeof(eved_result) <= results.size(); at += sizeof(eved_result)) {
        results_.push_back(load<eved_result>(ByteView(results).subspan(at)));
    }
}

void Client::share(const PixelBuffer& pixels)
{
    request(wire::Type::pixels, bytes_of(pixels.layout), pixels.memory.get());
    pixels_shared_ = true;
}

// What was set while eved was away has not been checked. If it is refused now, the last that was accepted goes back.
void Client::restore_settings()
{
    using wire::Configure;
    for (const std::uint32_t field :
         {Configure::set_rect, Configure::set_z, Configure::set_visible, Configure::set_input}) {
        for (const Configure& settings : {settings_, accepted_}) {
            Configure part = settings;
            part.fields &= field;
            try {
                request(wire::Type::configure, bytes_of(part));
                copy_field(field, settings, settings_);
                break;
            } catch (const Failure& failure) {
                if (failure.error == EVED_ERROR_DISCONNECTED) {
                    throw;
                }
                settings_.fields &= ~field;
            }
        }
    }
    accepted_ = settings_;
}

void Client::restore_kept()
{
    try {
        for (const auto& [type, payload] : kept_) {
            request(type, payload);
        }
    } catch (const Failure& failure) {
        if (failure.error == EVED_ERROR_DISCONNECTED) {
            throw;
        }
    }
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
    sounds_.at(type == wire::Type::effect ? 0 : 1) = {serial_, true};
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
    wait_until([&] { return !awaits_shown_; }, timeout_ms, true);
    if (was_away || state_ != State::ready) {
        throw away();
    }
}

bool Client::pop_event()
{
    while (!events_.empty()) {
        const auto [type, serial, value, touch, key] = events_.pop();
        event_ = {.type = EVED_EVENT_SHOWN, .visibility = event_.visibility};
        if (type == wire::Type::visibility) {
            event_.type = EVED_EVENT_VISIBILITY;
            event_.visibility = static_cast<eved_visibility>(std::min<std::uint32_t>(value, EVED_VISIBILITY_DARK));
        } else if (type == wire::Type::touch) {
            event_ = {static_cast<eved_event_type>(EVED_EVENT_TOUCH_DOWN + static_cast<int>(touch.phase)),
                      event_.visibility,
                      0,
                      static_cast<int>(touch.finger),
                      touch.x,
                      touch.y,
                      static_cast<int>(touch.tag),
                      static_cast<int>(touch.current_tag),
                      static_cast<int>(touch.tracker),
                      static_cast<int>(touch.pressure)};
        } else if (type == wire::Type::key) {
            event_.type = key.action == wire::KeyAction::up ? EVED_EVENT_KEY_UP : EVED_EVENT_KEY_DOWN;
            event_.key = static_cast<int>(key.code);
            event_.keysym = key.keysym;
            event_.modifiers = key.modifiers;
            event_.repeat = key.action == wire::KeyAction::repeat ? 1 : 0;
            std::copy_n(key.text.begin(), sizeof event_.text - 1, std::begin(event_.text));
        } else if (ends_sound(type) && serial == sounds_.at(source_of(type)).first) {
            event_.type = type == wire::Type::effect_ended ? EVED_EVENT_EFFECT_ENDED : EVED_EVENT_SAMPLES_ENDED;
            event_.ending = static_cast<eved_ending>(std::min<std::uint32_t>(value, EVED_ENDING_FAILED));
        } else if (type == wire::Type::shown && serial == newest_change_) {
            event_.on_screen = value != 0 ? 1 : 0;
        } else {
            continue;
        }
        return true;
    }
    return false;
}

const eved_event& Client::next_event(int timeout_ms)
{
    wait_until(
        [&] {
            const bool is_reset = std::exchange(reset_pending_, false);
            if (is_reset) {
                event_ = {.type = EVED_EVENT_RESET, .visibility = EVED_VISIBILITY_VISIBLE};
            }
            const bool found = is_reset || pop_event();
            signal_events();
            return found;
        },
        timeout_ms);
    return event_;
}

} // namespace eve::library
