#include "clients/wayland/keymap.hpp"

#include <array>
#include <fmt/core.h>
#include <glib.h>
#include <linux/input-event-codes.h>
#include <stdexcept>

namespace evectl::wayland {
namespace {

// Keys with consecutive codes, and their characters at each level.
struct KeyRun {
    std::uint32_t first_code;
    std::array<std::u32string_view, 4> levels;
};

constexpr std::array key_runs{
    KeyRun{KEY_1, {U"1234567890-=", U"!@#$%^&*()_+", U"€£°¿¡ß", U""}},
    KeyRun{KEY_Q, {U"qwertyuiop[]", U"QWERTYUIOP{}", U"àáâãäåæçèé", U"ÀÁÂÃÄÅÆÇÈÉ"}},
    KeyRun{KEY_A, {U"asdfghjkl;'`", U"ASDFGHJKL:\"~", U"êëìíîïñòó", U"ÊËÌÍÎÏÑÒÓ"}},
    KeyRun{KEY_BACKSLASH, {U"\\zxcvbnm,./", U"|ZXCVBNM<>?", U"ôõöøœùúûü", U"ÔÕÖØŒÙÚÛÜ"}},
};

struct NamedKey {
    char32_t label;
    std::uint32_t code;
    const char* keysym;
};

constexpr std::array named_keys{NamedKey{U' ', KEY_SPACE, "space"}, NamedKey{U'⌫', KEY_BACKSPACE, "BackSpace"},
                                NamedKey{U'↵', KEY_ENTER, "Return"}, NamedKey{U'←', KEY_LEFT, "Left"},
                                NamedKey{U'→', KEY_RIGHT, "Right"}};

// Of Shift and Mod5.
constexpr std::array<std::uint32_t, 4> masks_by_level{0, 0x01, 0x80, 0x81};

} // namespace

std::string keymap_text()
{
    std::string codes;
    std::string symbols;
    const auto add_key = [&](std::uint32_t code, const char* type, const std::string& keysyms) {
        codes += fmt::format("<K{}> = {};\n", code, code + 8);
        symbols += fmt::format("key <K{}> {{ type = \"{}\", [{}] }};\n", code, type, keysyms);
    };
    for (const auto& [first_code, levels] : key_runs) {
        for (std::uint32_t index = 0; index < levels[0].size(); ++index) {
            std::string keysyms;
            for (const std::u32string_view level : levels) {
                keysyms += keysyms.empty() ? "" : ", ";
                keysyms += index < level.size() ? fmt::format("U{:04X}", std::uint32_t{level[index]}) : "NoSymbol";
            }
            add_key(first_code + index, "FOUR_LEVEL", keysyms);
        }
    }
    for (const NamedKey& key : named_keys) {
        add_key(key.code, "ONE_LEVEL", key.keysym);
    }
    add_key(KEY_LEFTSHIFT, "ONE_LEVEL", "Shift_L");
    add_key(KEY_RIGHTALT, "ONE_LEVEL", "ISO_Level3_Shift");
    return fmt::format(R"(xkb_keymap {{
xkb_keycodes "evectl" {{ minimum = 8; maximum = 255; {} }};
xkb_types "evectl" {{ include "complete" }};
xkb_compatibility "evectl" {{ include "complete" }};
xkb_symbols "evectl" {{ {} modifier_map Shift {{ Shift_L }}; modifier_map Mod5 {{ ISO_Level3_Shift }}; }};
}};)",
                       codes, symbols);
}

Stroke stroke_for(char32_t character)
{
    for (const NamedKey& key : named_keys) {
        if (key.label == character) {
            return {key.code, 0};
        }
    }
    for (const auto& [first_code, levels] : key_runs) {
        for (std::size_t level = 0; level < levels.size(); ++level) {
            if (const std::size_t index = levels[level].find(character); index != std::u32string_view::npos) {
                return {first_code + static_cast<std::uint32_t>(index), masks_by_level[level]};
            }
        }
    }
    throw std::logic_error("the keyboard has a key that its keymap lacks");
}

char32_t capital_of(char32_t character)
{
    return g_unichar_toupper(character);
}

} // namespace evectl::wayland
