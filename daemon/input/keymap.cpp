#include "daemon/input/keymap.hpp"

#include "common/utf8.hpp"

#include <fmt/core.h>
#include <linux/input-event-codes.h>
#include <stdexcept>

namespace eve {
namespace {

constexpr xkb_keycode_t xkb_code_offset = 8;

} // namespace

Keymap::Keymap(const LayoutNames& names)
{
    const CHandle<xkb_context, xkb_context_unref> context(xkb_context_new(XKB_CONTEXT_NO_ENVIRONMENT_NAMES));
    if (!context) {
        throw std::runtime_error("there are no keyboard layouts; install xkb-data");
    }
    xkb_context_set_log_level(context.get(), XKB_LOG_LEVEL_CRITICAL);
    const xkb_rule_names rules{"evdev", "pc105", names.layout.c_str(), names.variant.c_str(), names.options.c_str()};
    keymap_.reset(xkb_keymap_new_from_names(context.get(), &rules, XKB_KEYMAP_COMPILE_NO_FLAGS));
    if (!keymap_) {
        throw std::runtime_error(
            fmt::format("xkb has no layout \"{}\"{}; /usr/share/X11/xkb/rules/evdev.lst lists them, "
                        "such as us, gb, de and fr",
                        names.layout, names.variant.empty() ? "" : " with the variant \"" + names.variant + '"'));
    }
    compose_.reset(xkb_compose_table_new_from_locale(context.get(), "en_US.UTF-8", XKB_COMPOSE_COMPILE_NO_FLAGS));

    // The plainest way to each character, on the main block of keys. Scanners send control characters with Ctrl.
    using wire::Key;
    const CHandle<xkb_state, xkb_state_unref> state(xkb_state_new(keymap_.get()));
    for (const std::uint32_t modifiers : {0U, Key::shift, Key::alt_gr, Key::shift | Key::alt_gr, Key::ctrl}) {
        xkb_state_update_mask(state.get(), modifiers, 0, 0, 0, 0, 0);
        for (std::uint32_t code = KEY_ESC; code <= KEY_DELETE; ++code) {
            if (code != KEY_KPASTERISK && (code <= KEY_SPACE || code == KEY_102ND || code == KEY_DELETE)) {
                const xkb_keycode_t key = code + xkb_code_offset;
                presses_.try_emplace(
                    xkb_state_key_get_utf32(state.get(), key),
                    Key{wire::KeyAction::down, code, xkb_state_key_get_one_sym(state.get(), key), modifiers});
            }
        }
    }
}

wire::Key Keymap::press_for(char32_t character) const
{
    const auto found = presses_.find(character);
    wire::Key key =
        found != presses_.end() ? found->second : wire::Key{wire::KeyAction::down, 0, xkb_utf32_to_keysym(character)};
    std::ranges::copy(utf8_of(character), key.text.begin());
    return key;
}

KeyboardState::KeyboardState(const Keymap& keymap)
    : state_(xkb_state_new(keymap.keymap_.get())),
      compose_(keymap.compose_ ? xkb_compose_state_new(keymap.compose_.get(), XKB_COMPOSE_STATE_NO_FLAGS) : nullptr)
{
    translate(KEY_NUMLOCK, wire::KeyAction::down);
    translate(KEY_NUMLOCK, wire::KeyAction::up);
}

std::uint32_t KeyboardState::modifiers() const
{
    return (xkb_state_serialize_mods(state_.get(), XKB_STATE_MODS_EFFECTIVE) & wire::Key::all_modifiers) |
           xkb_state_serialize_layout(state_.get(), XKB_STATE_LAYOUT_EFFECTIVE) << wire::Key::layout_shift;
}

std::optional<wire::Key> KeyboardState::translate(std::uint32_t code, wire::KeyAction action)
{
    using enum wire::KeyAction;
    const xkb_keycode_t xkb_code = code + xkb_code_offset;
    if (code >= down_.size() || down_[code] == (action == down) ||
        (action == repeat && xkb_keymap_key_repeats(xkb_state_get_keymap(state_.get()), xkb_code) == 0)) {
        return std::nullopt;
    }
    down_[code] = action != up;
    wire::Key key{action, code, xkb_state_key_get_one_sym(state_.get(), xkb_code)};
    if (action != up) {
        // A latched modifier ends with the press that it changes.
        key.modifiers = modifiers() & wire::Key::all_modifiers;
        write_text(key);
    }
    if (action != repeat) {
        xkb_state_update_key(state_.get(), xkb_code, action == down ? XKB_KEY_DOWN : XKB_KEY_UP);
    }
    key.modifiers |= modifiers();
    return key;
}

void KeyboardState::write_text(wire::Key& key)
{
    const bool is_fed = compose_ && xkb_compose_state_feed(compose_.get(), key.keysym) == XKB_COMPOSE_FEED_ACCEPTED;
    const xkb_compose_status status = is_fed ? xkb_compose_state_get_status(compose_.get()) : XKB_COMPOSE_NOTHING;
    if (status == XKB_COMPOSE_COMPOSED) {
        xkb_compose_state_get_utf8(compose_.get(), key.text.data(), key.text.size());
    } else if (status != XKB_COMPOSE_COMPOSING) {
        xkb_state_key_get_utf8(state_.get(), key.code + xkb_code_offset, key.text.data(), key.text.size());
    }
}

} // namespace eve
