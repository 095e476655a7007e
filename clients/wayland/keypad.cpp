#include "clients/wayland/keypad.hpp"

#include "clients/wayland/keymap.hpp"
#include "common/utf8.hpp"

namespace evectl::wayland {
namespace {

struct Page {
    char32_t key;      // that leads to it
    const char* label; // of that key
    // A key that stands several times in a row is that much wider.
    std::array<std::u32string_view, 4> rows;
};

constexpr std::array pages{
    Page{U'Ⓐ', "abc", {U"qwertyuiop", U"asdfghjkl-", U"⇧⇧zxcvbnm⌫⌫", U"①①Ⓔ@    .↵↵"}},
    Page{U'①', "?123", {U"1234567890", U"!?#$%&*()+=", U"②②:;,/_'\"⌫⌫", U"ⒶⒶ←→    .↵↵"}},
    Page{U'②', "[<~", {U"[]{}<>", U"\\|^~`€£°", U"①①¿¡ß,/⌫⌫", U"ⒶⒶ←→    .↵↵"}},
    Page{U'Ⓔ', "äé", {U"àáâãäåæçèé", U"êëìíîïñòóôõ", U"⇧⇧öøœùúûü⌫⌫", U"ⒶⒶßß    .↵↵"}},
    Page{0, "", {U"+123⌫", U"-456*", U",789#", U"Ⓐ.0↵↵"}},
};
constexpr std::size_t letters_page = 0;
constexpr std::size_t number_page = pages.size() - 1;

constexpr char32_t shift_key = U'⇧';
constexpr std::u32string_view repeating_keys = U"⌫←→";
constexpr std::chrono::milliseconds repeat_delay{600};
constexpr std::chrono::milliseconds repeat_period{80};

// pages.size() for any other key.
std::size_t page_behind(char32_t key)
{
    return std::ranges::find(pages, key, &Page::key) - pages.begin();
}

} // namespace

void Keypad::show(Field field, const eve::Rect& strip)
{
    input_.use_own_keymap();
    page_ = field == Field::number ? number_page : letters_page;
    is_shifted_ = false;
    move_to(strip);
}

void Keypad::move_to(const eve::Rect& strip)
{
    strip_ = strip;
    release();
}

std::vector<Keypad::Key> Keypad::keys() const
{
    const auto& rows = pages.at(page_).rows;
    const auto part = [](int length, std::size_t index, std::size_t count) {
        return static_cast<int>(length * index / count);
    };
    std::vector<Key> keys;
    for (std::size_t row = 0; row < rows.size(); ++row) {
        const std::u32string_view line = rows[row];
        const int top = part(strip_.height, row, rows.size());
        const int height = part(strip_.height, row + 1, rows.size()) - top;
        for (std::size_t first = 0, end = 0; first < line.size(); first = end) {
            end = std::min(line.find_first_not_of(line[first], first), line.size());
            const int left = part(strip_.width, first, line.size());
            const eve::Rect place{left, top, part(strip_.width, end, line.size()) - left, height};
            keys.push_back({is_shifted_ ? capital_of(line[first]) : line[first], place.moved(strip_.x, strip_.y)});
        }
    }
    return keys;
}

void Keypad::press(eve::Point point)
{
    const std::vector<Key> all = keys();
    const auto key = std::ranges::find_if(all, [&](const Key& each) { return each.place.contains(point); });
    if (key == all.end()) {
        return;
    }
    pressed_ = key->character;
    repeat_at_ = repeating_keys.find(pressed_) != std::u32string_view::npos ? eve::Clock::now() + repeat_delay
                                                                            : eve::no_deadline;
    is_shifted_ = pressed_ == shift_key && !is_shifted_;
    if (page_behind(pressed_) < pages.size()) {
        page_ = page_behind(pressed_);
    } else if (pressed_ != shift_key) {
        type(pressed_);
    }
    draw();
}

void Keypad::release()
{
    pressed_ = 0;
    repeat_at_ = eve::no_deadline;
    draw();
}

void Keypad::repeat()
{
    if (eve::Clock::now() >= repeat_at_) {
        repeat_at_ = eve::Clock::now() + repeat_period;
        type(pressed_);
    }
}

void Keypad::type(char32_t character)
{
    const auto [code, modifiers] = stroke_for(character);
    input_.strike(code, modifiers);
}

void Keypad::draw()
{
    std::vector<Button> buttons;
    for (const auto& [character, place] : keys()) {
        const std::size_t page = page_behind(character);
        buttons.push_back({page < pages.size() ? pages[page].label : eve::utf8_of(character), place,
                           character == shift_key ? is_shifted_ : capital_of(character) == capital_of(pressed_)});
    }
    draw_buttons(screen_, strip_, buttons);
}

} // namespace evectl::wayland
