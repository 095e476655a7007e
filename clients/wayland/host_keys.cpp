#include "clients/wayland/host_keys.hpp"

#include "clients/evectl/key_layout.hpp"
#include "protocol/wire/event_queue.hpp"

#include <fmt/core.h>
#include <linux/input-event-codes.h>
#include <sys/mman.h>

namespace evectl::wayland {
namespace {

using namespace std::chrono_literals;
using eve::wire::Key;

// A compositor drops a program whose socket is full, and many small writes fill it far sooner than a few large ones.
constexpr eve::Duration batch_period = 15ms;
constexpr int events_per_batch = 64;

constexpr std::uint32_t locks = Key::caps_lock | Key::num_lock;
// F13 to F24. Chromium ignores a key whose code it does not know.
constexpr std::uint32_t first_spare_key = KEY_F13;
constexpr std::size_t spare_keys = 12;
constexpr std::array spare_levels{0U, Key::shift, Key::alt_gr, Key::shift | Key::alt_gr};

} // namespace

// True if it is another than before.
bool HostKeys::read_layout()
try {
    const Names names = layout_names(layer_);
    if (state_ && names == names_) {
        return false;
    }
    const auto keymap = keymap_of(names);
    if (keymap) {
        names_ = names;
        state_.reset(xkb_state_new(keymap.get()));
    }
    return keymap != nullptr;
} catch (const eved::Error&) {
    return false;
}

void HostKeys::export_layout()
{
    if (read_layout() && std::getenv("XKB_DEFAULT_LAYOUT") == nullptr) {
        setenv("XKB_DEFAULT_LAYOUT", names_[0].c_str(), 1);
        setenv("XKB_DEFAULT_VARIANT", names_[1].c_str(), 1);
        setenv("XKB_DEFAULT_OPTIONS", names_[2].c_str(), 0);
    }
}

// A Wayland program repeats a key by itself.
void HostKeys::add(const eved::Event& event)
{
    const bool is_full = waiting_.size() >= eve::wire::EventQueue::max_keys;
    if (event.type == EVED_EVENT_KEY_DOWN ? event.repeat == 0 && !is_full
                                          : waiting_.size() < 2 * eve::wire::EventQueue::max_keys) {
        waiting_.push_back(event);
    }
}

void HostKeys::update(KeyTarget* target)
{
    if (!target) {
        waiting_.clear();
    }
    if (eve::Clock::now() < next_update()) {
        return;
    }
    next_batch_ = eve::Clock::now() + batch_period;
    if (!target->flush()) {
        return;
    }
    for (int count = 0; count < events_per_batch && !waiting_.empty(); ++count) {
        send(*target, waiting_.front());
        waiting_.pop_front();
    }
    // Or a tap that follows a capital would be a click with Shift.
    if (down_.empty() && modifiers_) {
        send_modifiers(*target, *modifiers_ & (locks | ~Key::all_modifiers));
    }
    target->flush();
}

bool HostKeys::means_the_same(const eved::Event& event) const
{
    xkb_state_update_mask(state_.get(), event.modifiers & Key::all_modifiers, 0, 0, 0, 0,
                          event.modifiers >> Key::layout_shift);
    return event.key == 0 || xkb_state_key_get_one_sym(state_.get(), event.key + xkb_code_offset) == event.keysym;
}

void HostKeys::send(KeyTarget& target, const eved::Event& event)
{
    const bool is_down = event.type == EVED_EVENT_KEY_DOWN;
    // A reload of eved may have changed the layout.
    if (is_down && (!state_ || !means_the_same(event)) && read_layout()) {
        has_sent_keymap_ = false;
    }
    if (!state_) {
        return;
    }
    if (!std::exchange(has_sent_keymap_, true)) {
        send_keymap(target);
        modifiers_.reset();
    }
    if (is_down && event.key == 0) {
        send_on_spare_key(target, event.keysym);
    } else if (is_down || down_.erase(event.key) > 0) {
        // From two keyboards at once, a key can be pressed while it is down.
        if (is_down && !down_.insert(event.key).second) {
            target.send_key(event.key, false);
        }
        send_modifiers(target, event.modifiers);
        target.send_key(event.key, is_down);
    }
}

void HostKeys::send_modifiers(KeyTarget& target, std::uint32_t modifiers)
{
    if (std::exchange(modifiers_, modifiers) != modifiers) {
        target.send_modifiers(modifiers & Key::all_modifiers & ~locks, modifiers & locks,
                              modifiers >> Key::layout_shift);
    }
}

// The spare keys keep their characters for as long as they can: an X11 program looks a key up only when it handles it.
void HostKeys::send_on_spare_key(KeyTarget& target, std::uint32_t keysym)
{
    if (std::ranges::count(spare_keysyms_, keysym) == 0) {
        if (spare_keysyms_.size() == spare_keys * spare_levels.size()) {
            spare_keysyms_.clear();
        }
        spare_keysyms_.push_back(keysym);
        send_keymap(target);
        modifiers_.reset();
    }
    const std::size_t index = std::ranges::find(spare_keysyms_, keysym) - spare_keysyms_.begin();
    send_modifiers(target, spare_levels.at(index / spare_keys));
    for (const bool is_down : {true, false}) {
        target.send_key(first_spare_key + static_cast<std::uint32_t>(index % spare_keys), is_down);
    }
}

void HostKeys::send_keymap(KeyTarget& target) const
{
    xkb_keymap* keymap = xkb_state_get_keymap(state_.get());
    std::string text = eve::CHandle<char, std::free>(xkb_keymap_get_as_string(keymap, XKB_KEYMAP_FORMAT_TEXT_V1)).get();
    std::string spares;
    for (std::size_t key = 0; key < std::min(spare_keys, spare_keysyms_.size()); ++key) {
        std::string levels;
        for (std::size_t index = key; index < spare_keysyms_.size(); index += spare_keys) {
            levels += fmt::format("{}{:#x}", levels.empty() ? "" : ", ", spare_keysyms_[index]);
        }
        spares += fmt::format("replace key <FK{}> {{ type = \"FOUR_LEVEL\", [{}] }};\n", 13 + key, levels);
    }
    // The symbols are the last section.
    text.insert(text.rfind("};", text.rfind("};") - 1), spares);
    const eve::Fd file(memfd_create("keymap", MFD_CLOEXEC));
    if (write(file.get(), text.c_str(), text.size() + 1) > std::ssize(text)) {
        target.send_keymap(file, static_cast<std::uint32_t>(text.size() + 1));
    }
}

} // namespace evectl::wayland
