// A layer with a compositor in it, and all that its programs get: touch, keys, an on-screen keyboard, pop-ups and wake
// locks. Its owner starts the program, and calls wait(), take_signal() and update() in a loop.
#pragma once

#include "clients/wayland/back_bar.hpp"
#include "clients/wayland/keyboard.hpp"
#include "clients/wayland/sway.hpp"
#include "clients/wayland/wayland.hpp"

namespace evectl::wayland {

class Session {
public:
    // Throws a message for the user if no session could start. It needs no eved.
    static void check(const WaylandOptions& options);

    Session(const std::string& layer_name, const WaylandOptions& options, const std::string& sway_lines = {});

    void wait(std::initializer_list<int> more_fds, eve::Time deadline);
    std::optional<Desktop::Signal> take_signal();
    // `observe` sees each of the layer's events, after the session has.
    void update(const std::function<void(const eved::Event&)>& observe = {});

    // For a program to start.
    bool is_ready() const { return !sway_ || windows_; }
    bool has_had_window() const { return windows_ ? windows_->has_had_one() : !sway_ && shell_.has_drawn(); }
    void close_popups() { windows_->close_popups(); }
    bool has_window() const { return windows_ && windows_->has_one(); }

    // For an owner that knows more of text fields than the program tells. Whenever a field has the focus and there is
    // news of it, `ask` gets the program's word. The keyboard then waits for judge_field().
    void ask_about_fields(std::function<void(Field told)> ask) { ask_about_field_ = std::move(ask); }
    void judge_field(Field field);

    // For the layer's keys, and for wvkbd's chords. Call it before the first update().
    void filter_keys(KeyFilter passes) { key_passes_ = std::move(passes); }

    Desktop& desktop() { return desktop_; }
    eved::Layer& layer() { return layer_; }
    Screen& screen() { return screen_; }

private:
    eve::Size wanted_size() const;
    void follow_sway();
    void keep_awake(bool wanted);
    void handle(const eved::Event& event);
    KeyTarget* key_target();
    void touch(const eved::Event& event);

    const WaylandOptions& options_;
    std::string layer_name_;
    eved::Layer layer_;
    Screen screen_;
    Desktop desktop_;
    Shell shell_;
    BackBar back_bar_;
    std::optional<Sway> sway_;
    std::optional<Windows> windows_;
    std::optional<SwayInput> input_;
    bool input_has_news_ = false;
    std::optional<Keyboard> keyboard_;
    HostKeys host_keys_{layer_};
    KeyFilter key_passes_;
    std::function<void(Field)> ask_about_field_;
    std::shared_ptr<void> inhibitor_;
    std::optional<eve::Time> inhibitor_refused_at_;
    FirstShown first_shown_;
};

} // namespace evectl::wayland
