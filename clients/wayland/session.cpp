#include "clients/wayland/session.hpp"

#include <fmt/core.h>
#include <poll.h>

namespace evectl::wayland {
namespace {

constexpr std::chrono::seconds inhibitor_retry_period{1};

} // namespace

void Session::check(const WaylandOptions& options)
{
    if (geteuid() == 0) {
        throw std::runtime_error("compositors and browsers refuse to run as root; run this as an ordinary user "
                                 "in group eved, or enable the unit eved-kiosk@USER");
    }
    if (options.keyboard) {
        Wvkbd::is_chosen();
    }
}

Session::Session(const std::string& layer_name, const WaylandOptions& options, const std::string& sway_lines)
    : options_(options), layer_name_(options.layer.name.value_or(layer_name)),
      layer_(open_layer(layer_name, options.layer)), screen_(layer_, wanted_size()), shell_(desktop_.socket(), screen_),
      back_bar_(shell_, screen_)
{
    if (!options.own_compositor) {
        sway_.emplace(desktop_, sway_lines, options.sway_config);
    } else if (!options.leaves_keys) {
        host_keys_.export_layout();
        shell_.seat().offer_keys();
    }
    layer_.set_wants_keys(!options.leaves_keys);
}

eve::Size Session::wanted_size() const
{
    const auto [width, height, x, y] = rect_of(layer_, options_.layer);
    return {width, height};
}

void Session::wait(std::initializer_list<int> more_fds, eve::Time deadline)
{
    std::vector<pollfd> fds;
    const auto watch = [&](int fd) { fds.push_back({fd, POLLIN, 0}); };
    std::ranges::for_each(std::array{input_ ? input_->fd() : -1, sway_ ? sway_->fd() : -1,
                                     windows_ ? windows_->fd() : -1, desktop_.signal_fd(), shell_.fd(), layer_.fd()},
                          watch);
    std::ranges::for_each(more_fds, watch);
    deadline = std::min({deadline, screen_.next_update(), keyboard_ ? keyboard_->next_update() : eve::no_deadline,
                         windows_ ? windows_->next_update() : eve::no_deadline, host_keys_.next_update()});
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(std::max(deadline - eve::Clock::now(), {}));
    poll(fds.data(), fds.size(), deadline == eve::no_deadline ? -1 : static_cast<int>(left.count()));
    input_has_news_ = fds[0].revents != 0;
}

std::optional<Desktop::Signal> Session::take_signal()
{
    std::optional<Desktop::Signal> signal;
    while ((signal = desktop_.take_signal()) && keyboard_ && signal->number == SIGRTMIN) {
        keyboard_->toggle();
    }
    return signal;
}

void Session::update(const std::function<void(const eved::Event&)>& observe)
{
    shell_.dispatch();
    if (sway_) {
        follow_sway();
    }
    if (has_had_window()) {
        screen_.window_opened();
    }
    while (const auto event = layer_.next_event({})) {
        handle(*event);
        if (observe) {
            observe(*event);
        }
    }
    if (keyboard_) {
        keyboard_->update();
    }
    host_keys_.update(key_target());
    shell_.update();
}

KeyTarget* Session::key_target()
{
    if (sway_) {
        return input_ ? &*input_ : nullptr;
    }
    return shell_.has_drawn() ? &shell_.seat() : nullptr;
}

void Session::follow_sway()
{
    sway_->follow();
    if (!windows_ && sway_->ipc_socket()) {
        windows_.emplace(*sway_->ipc_socket());
        input_.emplace(options_.keyboard);
        if (options_.keyboard) {
            keyboard_.emplace(desktop_, shell_, screen_, *input_, key_passes_);
        }
    }
    if (windows_) {
        windows_->update();
        back_bar_.update(*windows_);
        keep_awake(windows_->inhibits_idle());
    }
    if (input_ && input_->update(std::exchange(input_has_news_, false))) {
        const Field told = input_->field();
        ask_about_field_&& told != Field::none ? ask_about_field_(told) : judge_field(told);
    }
}

void Session::keep_awake(bool wanted)
{
    const eve::Time now = eve::Clock::now();
    if (!wanted) {
        inhibitor_.reset();
    } else if (!inhibitor_ && (!inhibitor_refused_at_ || now >= *inhibitor_refused_at_ + inhibitor_retry_period)) {
        try {
            inhibitor_ = take_inhibitor(options_.dbus, layer_name_ + " plays a video or holds a wake lock");
        } catch (const std::runtime_error& error) {
            if (!std::exchange(inhibitor_refused_at_, now)) {
                fmt::print(stderr, "evectl: cannot keep the panel awake for the program: {}\n", error.what());
            }
        }
    }
}

void Session::judge_field(Field field)
{
    if (keyboard_) {
        keyboard_->follow(input_->field() == Field::none ? Field::none : field, input_->field_number());
    }
}

void Session::handle(const eved::Event& event)
{
    screen_.handle(event);
    if (!screen_.is_withheld()) {
        first_shown_.note(event);
    }
    if (event.type == EVED_EVENT_RESET) {
        // It ended with the eved that gave it.
        inhibitor_.reset();
        if (wanted_size() != screen_.size()) {
            screen_.resize(wanted_size());
            shell_.configure();
            if (keyboard_) {
                keyboard_->redraw();
            }
        }
    } else if (event.type >= EVED_EVENT_TOUCH_DOWN && event.type <= EVED_EVENT_TOUCH_CANCEL) {
        touch(event);
    } else if (event.type == EVED_EVENT_KEY_UP ||
               (event.type == EVED_EVENT_KEY_DOWN && !screen_.is_withheld() && (!key_passes_ || key_passes_(event)))) {
        host_keys_.add(event);
    }
}

void Session::touch(const eved::Event& event)
{
    // Nobody can see what a new finger would press.
    if (screen_.is_withheld() && event.type == EVED_EVENT_TOUCH_DOWN) {
        return;
    }
    if (windows_) {
        back_bar_.touch(event, *windows_);
    }
    keyboard_ ? keyboard_->touch(event) : shell_.touch(event);
}

} // namespace evectl::wayland
