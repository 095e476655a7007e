#include "clients/kiosk/shortcuts.hpp"
#include "daemon/display/keyboard_devices.hpp"
#include "daemon/input/key_router.hpp"
#include "daemon/input/keymap.hpp"
#include "protocol/wire/event_queue.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

namespace eve::keys_test {

using enum wire::KeyAction;

// A negative code is a release.
std::string typed(const LayoutNames& names, const std::vector<int>& codes)
{
    KeyboardState state{Keymap(names)};
    std::string text;
    for (const int code : codes) {
        text += state.translate(std::abs(code), code > 0 ? down : up).value_or(wire::Key{}).text.data();
    }
    return text;
}

TEST(Keymap, GivesTheTextOfALayout)
{
    EXPECT_EQ(typed({}, {KEY_Y, KEY_LEFTSHIFT, KEY_2, -KEY_LEFTSHIFT, KEY_KP7, KEY_ENTER}), "y@7\r");
    EXPECT_EQ(typed({"de"}, {KEY_Y, KEY_SEMICOLON, KEY_RIGHTALT, KEY_E}), "zö€");
    EXPECT_EQ(typed({"fr"}, {KEY_Q, KEY_CAPSLOCK, -KEY_CAPSLOCK, KEY_W}), "aZ");
    EXPECT_EQ(typed({"us,ru", "", "grp:caps_toggle"}, {KEY_Q, KEY_CAPSLOCK, KEY_W}), "qц");
    EXPECT_EQ(typed({}, {KEY_LEFTCTRL, KEY_RIGHTBRACE}), "\x1d");
    EXPECT_EQ(typed({}, {KEY_A, KEY_A, -KEY_B, 5000}), "a");
}

TEST(Keymap, ComposesDeadKeys)
{
    EXPECT_EQ(typed({"de"}, {KEY_EQUAL, KEY_E, KEY_GRAVE, KEY_SPACE, KEY_A}), "é^a");
    EXPECT_EQ(typed({"de", "nodeadkeys"}, {KEY_GRAVE, KEY_E}), "^e");
}

TEST(Keymap, FindsTheKeyOfACharacter)
{
    const Keymap german({"de"});
    const auto press = [&](char32_t character) {
        return std::pair(german.press_for(character).code, german.press_for(character).modifiers);
    };
    EXPECT_EQ(press(U'z'), std::pair(unsigned{KEY_Y}, 0U));
    EXPECT_EQ(press(U'*'), std::pair(unsigned{KEY_RIGHTBRACE}, wire::Key::shift));
    EXPECT_EQ(press(U'@'), std::pair(unsigned{KEY_Q}, wire::Key::alt_gr));
    EXPECT_EQ(press(U'\r'), std::pair(unsigned{KEY_ENTER}, 0U));
    EXPECT_EQ(press(U'語'), std::pair(0U, 0U));
}

TEST(KeyRouter, ReleasesWhatItHasPressed)
{
    std::string events;
    KeyRouter router([&](LayerId layer, const wire::Key& key) {
        events += fmt::format("{}{}:{} ", "-+="[static_cast<int>(key.action)], key.code, layer);
    });
    const int keyboard = 0;
    const int scanner = 0;
    router.route(&keyboard, {down, 9});
    router.focus(1);
    router.route(&keyboard, {repeat, 9});
    router.route(&keyboard, {down, 2});
    router.route(&scanner, {down, 3});
    router.release(&scanner);
    router.route(&keyboard, {repeat, 2});
    router.focus(2);
    router.route(&keyboard, {up, 2});
    EXPECT_EQ(events, "+2:1 +3:1 -3:1 =2:1 -2:1 ");
}

TEST(EventQueue, LeavesOutWholePressesWhenItIsFull)
{
    wire::EventQueue queue;
    const auto push = [&](wire::KeyAction action, unsigned code) {
        queue.push({.type = wire::Type::key, .key = {action, code}});
    };
    push(down, KEY_LEFTSHIFT);
    for (std::size_t count = 0; count < wire::EventQueue::max_keys; ++count) {
        push(down, KEY_A);
        push(up, KEY_A);
    }
    push(up, KEY_LEFTSHIFT);
    queue.push({.type = wire::Type::touch});
    std::array<std::size_t, 2> keys{};
    std::size_t touches = 0;
    while (!queue.empty()) {
        const wire::Event event = queue.pop();
        ++(event.type == wire::Type::key ? keys.at(event.key.action == down ? 1 : 0) : touches);
    }
    EXPECT_EQ(keys[0], keys[1]);
    EXPECT_EQ(keys[0], wire::EventQueue::max_keys / 2 + 1);
    EXPECT_EQ(touches, 1U);
}

TEST(KeyboardDevices, AreNamedAsPeopleWriteThem)
{
    const KeyboardDevice device{"/dev/null", "Symbol Technologies, Inc, 2008 Bar Code Scanner [2]"};
    for (const std::string& setting :
         {device.name, "Keypad, " + device.name, std::string("*bar code*"), std::string("Keypad,symbol*"),
          std::string("/dev/../dev/nul?"), std::string("*")}) {
        EXPECT_TRUE(is_named(device, setting)) << setting;
    }
    for (const char* setting : {"", ",", "Symbol", "Inc", "/dev/zero", "/dev/absent"}) {
        EXPECT_FALSE(is_named(device, setting)) << setting;
    }
}

// Whether the last key passes, with the others held.
bool passes_in_kiosk(const Keymap& keymap, const std::vector<int>& codes)
{
    KeyboardState state(keymap);
    wire::Key key{};
    for (const int code : codes) {
        key = state.translate(code, down).value_or(wire::Key{});
    }
    return evectl::kiosk::types_or_edits(codes.back(), key.keysym, key.modifiers, key.text.data());
}

TEST(KioskKeys, TypeAndEditButDoNotSteerTheBrowser)
{
    constexpr int ctrl = KEY_LEFTCTRL;
    constexpr int shift = KEY_LEFTSHIFT;
    using Chords = std::vector<std::vector<int>>;
    for (const char* layout : {"us", "de", "ru"}) {
        const Keymap keymap({layout});
        for (const auto& chord : Chords{{KEY_T},
                                        {shift, KEY_1},
                                        {KEY_EQUAL},
                                        {KEY_ENTER},
                                        {KEY_KP5},
                                        {KEY_ESC},
                                        {shift, KEY_TAB},
                                        {KEY_PAGEDOWN},
                                        {KEY_DELETE},
                                        {ctrl, KEY_A},
                                        {ctrl, KEY_V},
                                        {ctrl, shift, KEY_LEFT},
                                        {ctrl, KEY_BACKSPACE}}) {
            EXPECT_TRUE(passes_in_kiosk(keymap, chord)) << layout << ' ' << chord.back();
        }
        for (const auto& chord : Chords{{ctrl},
                                        {shift},
                                        {KEY_F5},
                                        {KEY_F12},
                                        {KEY_BACK},
                                        {KEY_HELP},
                                        {KEY_COMPOSE},
                                        {shift, KEY_ESC},
                                        {ctrl, KEY_T},
                                        {ctrl, KEY_J},
                                        {ctrl, KEY_KP1},
                                        {ctrl, KEY_KPPLUS},
                                        {ctrl, KEY_PAGEUP},
                                        {ctrl, KEY_TAB},
                                        {KEY_CAPSLOCK, ctrl, KEY_W},
                                        {ctrl, KEY_RIGHTALT, KEY_N},
                                        {ctrl, shift, KEY_C},
                                        {ctrl, shift, KEY_DELETE},
                                        {KEY_LEFTALT, KEY_LEFT},
                                        {KEY_LEFTMETA, KEY_A}}) {
            EXPECT_FALSE(passes_in_kiosk(keymap, chord)) << layout << ' ' << chord.back();
        }
    }
}

} // namespace eve::keys_test
