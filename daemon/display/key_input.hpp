// The way of a key on the main thread: its meaning, waking the panel, and on to the layer with the focus.
#pragma once

#include "daemon/config/config.hpp"
#include "daemon/display/keyboard_reader.hpp"
#include "daemon/display/power_control.hpp"
#include "daemon/input/key_router.hpp"
#include "daemon/scene/scene.hpp"

namespace eve {

class KeyInput {
public:
    KeyInput(EventLoop& loop, const KeyboardConfig& config, const Scene& scene, PowerControl& power);

    void reconfigure(const KeyboardConfig& config);
    void stop() { reader_.reset(); }
    void follow_focus() { router_.focus(scene_.key_focus()); }
    std::vector<std::string> device_names() const;

    // These two throw a Refusal.
    void inject(InputSource source, const wire::InjectedKey& key);
    void type(InputSource source, std::string_view text);
    // Releases its keys.
    void forget(InputSource source);

private:
    struct Keyboard {
        KeyboardState state;
        std::shared_ptr<const KeyboardReader::Device> device; // null for a connection
    };

    const Keymap& keymap();
    Keyboard& keyboard_of(InputSource source);
    void take(const KeyboardReader::News& news);
    void note_activity();

    EventLoop& loop_;
    KeyboardConfig config_;
    const Scene& scene_;
    PowerControl& power_;
    KeyRouter router_;
    std::map<InputSource, Keyboard> keyboards_;
    std::optional<KeyboardReader> reader_;
};

} // namespace eve
