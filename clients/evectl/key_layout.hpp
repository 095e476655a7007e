// The keyboard layout in which eved reads keys.
#pragma once

#include "common/c_handle.hpp"

#include <array>
#include <eved.hpp>
#include <nlohmann/json.hpp>
#include <xkbcommon/xkbcommon.h>

namespace evectl {

// xkb's code of a key is evdev's and this.
inline constexpr std::uint32_t xkb_code_offset = 8;

using LayoutNames = std::array<std::string, 3>; // layout, variant and options

// Throws eved::Error.
inline LayoutNames layout_names(eved::Layer& connection)
{
    const auto keyboard = nlohmann::json::parse(connection.status()).at("keyboard");
    return {keyboard.at("layout"), keyboard.at("variant"), keyboard.at("options")};
}

// Null if this host lacks the layout.
inline eve::CHandle<xkb_keymap, xkb_keymap_unref> keymap_of(const LayoutNames& names)
{
    const eve::CHandle<xkb_context, xkb_context_unref> context(xkb_context_new(XKB_CONTEXT_NO_ENVIRONMENT_NAMES));
    const xkb_rule_names rules{"evdev", "pc105", names[0].c_str(), names[1].c_str(), names[2].c_str()};
    return eve::CHandle<xkb_keymap, xkb_keymap_unref>(
        context ? xkb_keymap_new_from_names(context.get(), &rules, XKB_KEYMAP_COMPILE_NO_FLAGS) : nullptr);
}

// With no modifier, in the first layout. `key` is evdev's code.
inline xkb_keysym_t keysym_of(xkb_keymap* keymap, std::uint32_t key)
{
    const xkb_keysym_t* keysyms = nullptr;
    const int count = xkb_keymap_key_get_syms_by_level(keymap, key + xkb_code_offset, 0, 0, &keysyms);
    return count == 1 ? *keysyms : XKB_KEY_NoSymbol;
}

} // namespace evectl
