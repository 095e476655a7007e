// evectl as a client of sway: it types there, and hears of text fields in return. Even with no keys to type, it gives
// sway a keyboard, without which no window has the focus, and Chromium holds no wake lock.
#pragma once

#include "common/c_handle.hpp"
#include "common/fd.hpp"

#include <wayland-client.h>

namespace evectl::wayland {

enum class Field { none, text, number };

class SwayInput {
public:
    // Once sway is ready. Throws a message for the user.
    explicit SwayInput(bool hears_of_fields);
    SwayInput(const SwayInput&) = delete;
    SwayInput& operator=(const SwayInput&) = delete;
    ~SwayInput();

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
    bool hears_of_fields_;
    bool has_own_keymap_ = false;
    Field field_ = Field::none;
    unsigned field_number_ = 0;
    bool field_is_news_ = false;
};

} // namespace evectl::wayland
