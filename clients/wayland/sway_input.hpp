// evectl as a client of sway: it types there, and hears of text fields in return. Even with no keys to type, it gives
// sway a keyboard, without which no window has the focus, and Chromium holds no wake lock.
#pragma once

#include "clients/wayland/host_keys.hpp"
#include "common/c_handle.hpp"
#include "common/fd.hpp"

#include <wayland-client.h>

namespace evectl::wayland {

enum class Field { none, text, number };

class SwayInput : public KeyTarget {
public:
    // Once sway is ready. Throws a message for the user.
    explicit SwayInput(bool hears_of_fields);
    SwayInput(const SwayInput&) = delete;
    SwayInput& operator=(const SwayInput&) = delete;
    ~SwayInput() override;

    int fd() const;
    // True if a field has gained or lost the focus, or its text or cursor has changed.
    bool update(bool fd_is_readable);
    Field field() const { return field_; }
    // Counts the fields that have had the focus.
    unsigned field_number() const { return field_number_; }

    // In xkb's text format, with a final NUL.
    void set_keymap(const eve::Fd& file, std::uint32_t size);
    // That of keymap.hpp, as at first.
    void use_own_keymap();
    // Presses a key and releases it in one go, so that none can stay down.
    void strike(std::uint32_t code, std::uint32_t modifiers);

    // The host's keys have a keyboard of their own.
    void send_keymap(const eve::Fd& file, std::uint32_t size) override;
    void send_modifiers(std::uint32_t depressed, std::uint32_t locked, std::uint32_t group) override;
    void send_key(std::uint32_t code, bool is_down) override;
    bool flush() override;

private:
    void note_global(std::string_view interface, std::uint32_t name);
    void note_field(std::string_view event, const wl_argument* arguments);

    eve::CHandle<wl_display, wl_display_disconnect> sway_;
    wl_registry* registry_ = nullptr;
    void* seat_ = nullptr;
    void* input_methods_ = nullptr;
    void* keyboards_ = nullptr;
    void* input_method_ = nullptr;
    void* keys_ = nullptr;
    void* host_keys_ = nullptr;
    bool hears_of_fields_;
    bool has_own_keymap_ = false;
    Field field_ = Field::none;
    unsigned field_number_ = 0;
    bool field_is_news_ = false;
};

} // namespace evectl::wayland
