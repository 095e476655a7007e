// Passes the layer's keys on to the compositor, with a keymap in which they mean what they mean to eved.
#pragma once

#include "common/c_handle.hpp"
#include "common/clock.hpp"
#include "common/fd.hpp"

#include <deque>
#include <eved.hpp>
#include <set>
#include <xkbcommon/xkbcommon.h>

namespace evectl::wayland {

// A compositor's keyboard, in the terms of wl_keyboard.
class KeyTarget {
public:
    virtual ~KeyTarget() = default;
    virtual void send_keymap(const eve::Fd& file, std::uint32_t size) = 0;
    virtual void send_modifiers(std::uint32_t depressed, std::uint32_t locked, std::uint32_t group) = 0;
    virtual void send_key(std::uint32_t code, bool is_down) = 0;
    // False while the compositor has yet to read what was sent.
    virtual bool flush() = 0;
};

class HostKeys {
public:
    explicit HostKeys(eved::Layer& layer) : layer_(layer) {}

    // For a compositor that makes its own keymap: sets XKB_DEFAULT_LAYOUT and the like, unless the user has.
    void export_layout();
    void add(const eved::Event& event);
    eve::Time next_update() const { return waiting_.empty() ? eve::no_deadline : next_batch_; }
    // Without a target, the keys are dropped.
    void update(KeyTarget* target);

private:
    using Names = std::array<std::string, 3>; // layout, variant and options

    bool read_layout();
    bool means_the_same(const eved::Event& event) const;
    void send_keymap(KeyTarget& target) const;
    void send_modifiers(KeyTarget& target, std::uint32_t modifiers);
    void send(KeyTarget& target, const eved::Event& event);
    void send_on_spare_key(KeyTarget& target, std::uint32_t keysym);

    eved::Layer& layer_;
    Names names_;
    eve::CHandle<xkb_state, xkb_state_unref> state_;
    bool has_sent_keymap_ = false;
    std::vector<std::uint32_t> spare_keysyms_; // for characters that the layout lacks
    std::deque<eved::Event> waiting_;
    eve::Time next_batch_;
    std::set<int> down_;
    std::optional<std::uint32_t> modifiers_; // as last sent
};

} // namespace evectl::wayland
