#include "clients/wayland/wvkbd.hpp"

#include "clients/evectl/key_layout.hpp"
#include "clients/preload/program.hpp"
#include "protocol/wire/wire.hpp"

#include <wlroots_client.h>

namespace evectl::wayland {
namespace {

constexpr const char* wvkbd_program = "wvkbd-mobintl";
constexpr int hide_signal = SIGUSR1;
constexpr int show_signal = SIGUSR2;

} // namespace

bool Wvkbd::is_chosen()
{
    const bool chosen = std::getenv("WVKBD_LAYERS") != nullptr || std::getenv("WVKBD_LANDSCAPE_LAYERS") != nullptr;
    if (chosen && !eve::find_program(wvkbd_program)) {
        throw std::runtime_error("WVKBD_LAYERS and WVKBD_LANDSCAPE_LAYERS need wvkbd; run sudo apt install wvkbd");
    }
    return chosen;
}

Wvkbd::Wvkbd(Desktop& desktop, Shell& shell, SwayInput& input, KeyFilter passes)
    : desktop_(desktop), input_(input), passes_(std::move(passes)),
      virtual_keyboards_(shell.display(), zwp_virtual_keyboard_manager_v1_interface, 1, [this](const Request& request) {
          make_resource(request, zwp_virtual_keyboard_v1_interface, std::bind_front(&Wvkbd::forward, this), 1);
      })
{
    shell.offer_keyboard_strip();
}

void Wvkbd::forward(const Request& request)
{
    const wl_argument* given = request.arguments;
    if (request.name == "keymap") {
        keymap_ = eve::Fd(given[1].h);
        keymap_size_ = given[2].u;
        if (is_shown_) {
            input_.set_keymap(keymap_, keymap_size_);
        }
    } else if (request.name == "modifiers") {
        modifiers_ = given[0].u | given[1].u | given[2].u;
    } else if (is_shown_ && given[2].u == WL_KEYBOARD_KEY_STATE_PRESSED && may_strike(given[1].u)) {
        input_.strike(given[1].u, modifiers_);
    }
}

// Only chords are put to the filter, since it takes a while to find out what a key means.
bool Wvkbd::may_strike(std::uint32_t code) const
{
    using eve::wire::Key;
    if (!passes_ || (modifiers_ & (Key::ctrl | Key::alt | Key::super)) == 0) {
        return true;
    }
    std::string text(keymap_size_, '\0');
    const eve::CHandle<xkb_context, xkb_context_unref> context(xkb_context_new(XKB_CONTEXT_NO_DEFAULT_INCLUDES));
    if (!context || pread(keymap_.get(), text.data(), text.size(), 0) <= 0) {
        return false;
    }
    const eve::CHandle<xkb_keymap, xkb_keymap_unref> keymap(xkb_keymap_new_from_string(
        context.get(), text.c_str(), XKB_KEYMAP_FORMAT_TEXT_V1, XKB_KEYMAP_COMPILE_NO_FLAGS));
    return keymap && passes_({.type = EVED_EVENT_KEY_DOWN,
                              .key = static_cast<int>(code),
                              .keysym = keysym_of(keymap.get(), code),
                              .modifiers = modifiers_});
}

void Wvkbd::show(bool shown)
{
    is_shown_ = shown;
    if (process_ != nullptr && process_->status()) {
        desktop_.forget(*std::exchange(process_, nullptr));
    }
    if (shown && process_ == nullptr) {
        process_ = &desktop_.start_helper({wvkbd_program, "--hidden"}, {hide_signal, show_signal});
    } else if (shown && keymap_) {
        input_.set_keymap(keymap_, keymap_size_);
    }
    if (process_) {
        kill(process_->pid(), shown ? show_signal : hide_signal);
    }
}

} // namespace evectl::wayland
