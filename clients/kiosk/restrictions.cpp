#include "clients/kiosk/restrictions.hpp"

#include <fmt/core.h>
#include <sstream>

namespace evectl::kiosk {
namespace {

constexpr std::string_view links_script = R"(
const stayHere = element => {
    const target = element.getAttribute("target") ?? document.querySelector("base[target]")?.target ?? "";
    if (/^_(blank|new)$/i.test(target) && !element.relList?.contains("opener"))
        element.setAttribute("target", "_top");
};
addEventListener("click", event => {
    const link = event.composedPath().find(node => node.matches?.("a[href], area[href]"));
    if (link)
        stayHere(link);
}, true);
addEventListener("submit", event => stayHere(event.target), true);
// For mailto:, tel: and the like, Chromium would ask which program to start.
navigation.addEventListener("navigate", event => {
    if (!/^(https?|file|about|blob|data|chrome[a-z-]*):/.test(event.destination.url))
        event.preventDefault();
});
)";

constexpr std::string_view no_selection_script = R"(
addEventListener("contextmenu", event => event.preventDefault(), true);
addEventListener("selectstart", event => {
    const node = event.composedPath()[0], element = node.matches ? node : node.parentElement;
    if (!element?.isContentEditable && !element?.matches("input, textarea"))
        event.preventDefault();
}, true);
// In a field, a finger's selection has handles and a bar. The same selection has none when a script has set it.
const dropHandles = event => {
    const field = event.composedPath()[0], selection = getSelection();
    if (field.isContentEditable && selection.anchorNode) {
        selection.setBaseAndExtent(selection.anchorNode, selection.anchorOffset, selection.focusNode, selection.focusOffset);
    } else if (Number.isInteger(field.selectionStart)) {
        field.setSelectionRange(field.selectionStart, field.selectionEnd, field.selectionDirection);
    } else if (field.matches?.("input:is([type=email i], [type=number i]):focus")) {
        // These do not tell where their cursor is.
        if (String(selection))
            return field.select();
        selection.modify("extend", "backward", "character");
        if (String(selection))
            selection.modify("move", "forward", "character");
    }
};
for (const type of ["mouseup", "contextmenu"])
    addEventListener(type, dropHandles, true);
)";

// Ctrl with A, C, V, X, Y, Z and the keys that move or erase edits text, and is left alone. None is bound by its place,
// since a French A lies where a US Q does: types_or_edits() sees to the layouts that have no Latin letters.
constexpr const char* keys_with_ctrl = "b d e f g h i j k l m n o p q r s t u w 0 1 2 3 4 5 6 7 8 9 minus equal plus "
                                       "slash Tab Prior Next KP_Add KP_Subtract KP_0";
constexpr const char* keys_with_ctrl_and_shift = "a c Delete";
constexpr const char* keys_with_alt =
    "a b c d e f i n p r t x z 1 2 3 4 5 6 7 8 9 Left Right Home KP_Left KP_Right KP_Home";
constexpr const char* keys_alone = "F1 F2 F3 F4 F5 F6 F7 F8 F9 F10 F11 F12 Menu Print XF86Back XF86Forward XF86Reload "
                                   "XF86Refresh XF86HomePage XF86Search XF86Favorites XF86New XF86Close XF86ZoomIn "
                                   "XF86ZoomOut";

} // namespace

std::string page_script(const KioskOptions& options)
{
    return fmt::format("{}{}", links_script, options.enables("selection") ? "" : no_selection_script);
}

std::string key_bindings(const KioskOptions& options)
{
    if (options.enables("shortcuts")) {
        return "";
    }
    std::string lines = "seat * shortcuts_inhibitor disable\n";
    const auto shut = [&](std::initializer_list<const char*> all_modifiers, const char* keys) {
        std::istringstream words(keys);
        for (std::string key; words >> key;) {
            for (const char* modifiers : all_modifiers) {
                // wvkbd holds Caps Lock down.
                lines += fmt::format("bindsym {0}{1} nop\nbindsym Lock+{0}{1} nop\n", modifiers, key);
            }
        }
    };
    shut({"Ctrl+", "Ctrl+Shift+"}, keys_with_ctrl);
    shut({"Ctrl+Shift+"}, keys_with_ctrl_and_shift);
    shut({"Mod1+", "Mod1+Shift+"}, keys_with_alt);
    shut({"", "Shift+", "Ctrl+", "Ctrl+Shift+", "Mod1+"}, keys_alone);
    shut({"Shift+"}, "Escape");
    return lines;
}

} // namespace evectl::kiosk
