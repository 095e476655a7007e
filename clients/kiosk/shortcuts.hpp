// Which keys of a full keyboard the public may use. It has too many to list those that Chromium would act on.
#pragma once

#include "protocol/wire/wire.hpp"

#include <linux/input-event-codes.h>
#include <string_view>
#include <xkbcommon/xkbcommon-keysyms.h>

namespace evectl::kiosk {

// For a press. A modifier's own key does not pass, since a tap with Ctrl or Shift would open a tab or a window.
inline bool types_or_edits(int key, std::uint32_t keysym, std::uint32_t modifiers, std::string_view text)
{
    using eve::wire::Key;
    const auto is_in = [&](std::uint32_t first, std::uint32_t last) { return keysym >= first && keysym <= last; };
    const bool has_shift = (modifiers & Key::shift) != 0;
    const bool moves = is_in(XKB_KEY_Home, XKB_KEY_End) || is_in(XKB_KEY_KP_Home, XKB_KEY_KP_End);
    const bool deletes = keysym == XKB_KEY_Delete || keysym == XKB_KEY_KP_Delete;
    if ((modifiers & (Key::alt | Key::super)) != 0) {
        return false;
    }
    if ((modifiers & Key::ctrl) == 0) {
        const bool composes = is_in(XKB_KEY_dead_grave, XKB_KEY_dead_longsolidusoverlay) || keysym == XKB_KEY_Multi_key;
        return keysym == XKB_KEY_Escape ? !has_shift
                                        : !text.empty() || composes || moves || deletes || keysym == XKB_KEY_Insert ||
                                              keysym == XKB_KEY_ISO_Left_Tab;
    }
    // Where a layout has no Latin letters, Chromium goes by the key's place.
    const auto is_letter = [&](char letter, int place) {
        return keysym < 0x80 ? (keysym | 0x20U) == static_cast<std::uint32_t>(letter) : key == place;
    };
    // Ctrl+] is how a scanner parts the fields of a GS1 code.
    return is_in(XKB_KEY_Home, XKB_KEY_Down) || keysym == XKB_KEY_End || keysym == XKB_KEY_BackSpace ||
           keysym == XKB_KEY_Return || is_letter('v', KEY_V) || is_letter('z', KEY_Z) ||
           (!has_shift && (keysym == XKB_KEY_Delete || keysym == XKB_KEY_bracketright || is_letter('a', KEY_A) ||
                           is_letter('c', KEY_C) || is_letter('x', KEY_X) || is_letter('y', KEY_Y)));
}

} // namespace evectl::kiosk
