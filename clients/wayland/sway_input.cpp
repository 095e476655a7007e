#include "clients/wayland/sway_input.hpp"

#include "clients/wayland/keymap.hpp"
#include "clients/wayland/resource.hpp"

#include <sys/mman.h>
#include <wlroots_client.h>

namespace evectl::wayland {
namespace {

// The values of text-input-v3's content_purpose for digits, a number, a telephone number and a PIN.
constexpr std::array<std::uint32_t, 4> purposes_with_digits{2, 3, 4, 9};

} // namespace

SwayInput::SwayInput(bool hears_of_fields) : sway_(wl_display_connect(nullptr)), hears_of_fields_(hears_of_fields)
{
    if (!sway_) {
        throw std::runtime_error("cannot reach sway: " + eve::error_text());
    }
    // No round trips: sway may be waiting for evectl.
    static constexpr wl_registry_listener listener{
        [](void* self, wl_registry* /*registry*/, std::uint32_t name, const char* interface,
           std::uint32_t /*version*/) { static_cast<SwayInput*>(self)->note_global(interface, name); },
        [](void* /*self*/, wl_registry* /*registry*/, std::uint32_t /*name*/) {}};
    registry_ = wl_display_get_registry(sway_.get());
    wl_registry_add_listener(registry_, &listener, this);
    wl_display_flush(sway_.get());
}

SwayInput::~SwayInput()
{
    for (void* proxy :
         {host_keys_, keys_, input_method_, keyboards_, input_methods_, seat_, static_cast<void*>(registry_)}) {
        if (proxy) {
            wl_proxy_destroy(static_cast<wl_proxy*>(proxy));
        }
    }
}

void SwayInput::note_global(std::string_view interface, std::uint32_t name)
{
    if (interface == wl_seat_interface.name && !seat_) {
        seat_ = wl_registry_bind(registry_, name, &wl_seat_interface, 1);
    } else if (interface == zwp_input_method_manager_v2_interface.name) {
        input_methods_ = wl_registry_bind(registry_, name, &zwp_input_method_manager_v2_interface, 1);
    } else if (interface == zwp_virtual_keyboard_manager_v1_interface.name) {
        keyboards_ = wl_registry_bind(registry_, name, &zwp_virtual_keyboard_manager_v1_interface, 1);
    }
    if (seat_ && keyboards_ && !keys_) {
        keys_ = zwp_virtual_keyboard_manager_v1_create_virtual_keyboard(
            static_cast<zwp_virtual_keyboard_manager_v1*>(keyboards_), static_cast<wl_seat*>(seat_));
        use_own_keymap();
    }
    if (seat_ && input_methods_ && hears_of_fields_ && !input_method_) {
        input_method_ = zwp_input_method_manager_v2_get_input_method(
            static_cast<zwp_input_method_manager_v2*>(input_methods_), static_cast<wl_seat*>(seat_));
        const auto dispatch = [](const void* /*unused*/, void* proxy, std::uint32_t /*opcode*/,
                                 const wl_message* message, wl_argument* arguments) {
            static_cast<SwayInput*>(wl_proxy_get_user_data(static_cast<wl_proxy*>(proxy)))
                ->note_field(message->name, arguments);
            return 0;
        };
        wl_proxy_add_dispatcher(static_cast<wl_proxy*>(input_method_), dispatch, nullptr, this);
    }
}

void SwayInput::note_field(std::string_view event, const wl_argument* arguments)
{
    if (event == "activate" || event == "deactivate") {
        field_ = event == "activate" ? Field::text : Field::none;
        field_number_ += field_ == Field::text ? 1 : 0;
    } else if (event == "content_type" && field_ != Field::none) {
        field_ = std::ranges::count(purposes_with_digits, arguments[1].u) > 0 ? Field::number : Field::text;
    }
    field_is_news_ |= event == "done";
}

int SwayInput::fd() const
{
    return wl_display_get_error(sway_.get()) == 0 ? wl_display_get_fd(sway_.get()) : -1;
}

bool SwayInput::update(bool fd_is_readable)
{
    if (fd_is_readable && wl_display_prepare_read(sway_.get()) == 0) {
        wl_display_read_events(sway_.get());
    }
    wl_display_dispatch_pending(sway_.get());
    wl_display_flush(sway_.get());
    return std::exchange(field_is_news_, false);
}

void SwayInput::set_keymap(const eve::Fd& file, std::uint32_t size)
{
    if (keys_) {
        zwp_virtual_keyboard_v1_keymap(static_cast<zwp_virtual_keyboard_v1*>(keys_), WL_KEYBOARD_KEYMAP_FORMAT_XKB_V1,
                                       file.get(), size);
        wl_display_flush(sway_.get());
        has_own_keymap_ = false;
    }
}

void SwayInput::use_own_keymap()
{
    if (has_own_keymap_) {
        return;
    }
    const std::string text = keymap_text() + '\0';
    const eve::Fd file(memfd_create("keymap", MFD_CLOEXEC));
    if (write(file.get(), text.data(), text.size()) == std::ssize(text)) {
        set_keymap(file, static_cast<std::uint32_t>(text.size()));
        has_own_keymap_ = keys_ != nullptr;
    }
}

void SwayInput::strike(std::uint32_t code, std::uint32_t modifiers)
{
    if (auto* keys = static_cast<zwp_virtual_keyboard_v1*>(keys_)) {
        zwp_virtual_keyboard_v1_modifiers(keys, modifiers, 0, 0, 0);
        zwp_virtual_keyboard_v1_key(keys, milliseconds_now(), code, WL_KEYBOARD_KEY_STATE_PRESSED);
        zwp_virtual_keyboard_v1_key(keys, milliseconds_now(), code, WL_KEYBOARD_KEY_STATE_RELEASED);
        zwp_virtual_keyboard_v1_modifiers(keys, 0, 0, 0, 0);
        wl_display_flush(sway_.get());
    }
}

void SwayInput::send_keymap(const eve::Fd& file, std::uint32_t size)
{
    if (!host_keys_) {
        host_keys_ = zwp_virtual_keyboard_manager_v1_create_virtual_keyboard(
            static_cast<zwp_virtual_keyboard_manager_v1*>(keyboards_), static_cast<wl_seat*>(seat_));
    }
    zwp_virtual_keyboard_v1_keymap(static_cast<zwp_virtual_keyboard_v1*>(host_keys_), WL_KEYBOARD_KEYMAP_FORMAT_XKB_V1,
                                   file.get(), size);
}

void SwayInput::send_modifiers(std::uint32_t depressed, std::uint32_t locked, std::uint32_t group)
{
    if (auto* keys = static_cast<zwp_virtual_keyboard_v1*>(host_keys_)) {
        zwp_virtual_keyboard_v1_modifiers(keys, depressed, 0, locked, group);
    }
}

void SwayInput::send_key(std::uint32_t code, bool is_down)
{
    if (auto* keys = static_cast<zwp_virtual_keyboard_v1*>(host_keys_)) {
        zwp_virtual_keyboard_v1_key(keys, milliseconds_now(), code,
                                    is_down ? WL_KEYBOARD_KEY_STATE_PRESSED : WL_KEYBOARD_KEY_STATE_RELEASED);
    }
}

bool SwayInput::flush()
{
    return keys_ != nullptr && wl_display_flush(sway_.get()) >= 0;
}

} // namespace evectl::wayland
