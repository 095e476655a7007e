// What keys mean in an xkb layout.
#pragma once

#include "common/c_handle.hpp"
#include "protocol/wire/wire.hpp"

#include <bitset>
#include <map>
#include <optional>
#include <string>
#include <xkbcommon/xkbcommon-compose.h>

namespace eve {

struct LayoutNames {
    std::string layout = "us";
    std::string variant;
    std::string options;

    bool operator==(const LayoutNames&) const = default;
};

class Keymap {
public:
    // Reads xkb's files. Throws std::runtime_error with the cause and the remedy.
    explicit Keymap(const LayoutNames& names);

    // The press that types a character. Its code is 0 if the layout has none.
    wire::Key press_for(char32_t character) const;

private:
    friend class KeyboardState;

    CHandle<xkb_keymap, xkb_keymap_unref> keymap_;
    CHandle<xkb_compose_table, xkb_compose_table_unref> compose_; // null without the system's table of dead keys
    std::map<char32_t, wire::Key> presses_;
};

// One keyboard's modifiers and dead keys, so that its Caps Lock does not change what a scanner types.
class KeyboardState {
public:
    // Num Lock starts on: on a number pad, people expect digits.
    explicit KeyboardState(const Keymap& keymap);

    // Empty for a press of a key that is down, and for anything else of one that is not.
    std::optional<wire::Key> translate(std::uint32_t code, wire::KeyAction action);
    std::uint32_t modifiers() const;

private:
    void write_text(wire::Key& key);

    CHandle<xkb_state, xkb_state_unref> state_;
    CHandle<xkb_compose_state, xkb_compose_state_unref> compose_;
    std::bitset<wire::key_codes> down_;
};

} // namespace eve
