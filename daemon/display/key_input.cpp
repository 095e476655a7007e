#include "daemon/display/key_input.hpp"

#include "common/utf8.hpp"
#include "daemon/runtime/log.hpp"
#include "protocol/wire/refusal.hpp"

namespace eve {
namespace {

// The kernel's console no longer does that for a device that is grabbed.
void show_locks(const KeyboardReader::Device& device, std::uint32_t modifiers)
{
    std::array<input_event, 3> events{};
    for (const auto& [light, lock] : {std::pair{LED_NUML, wire::Key::num_lock}, {LED_CAPSL, wire::Key::caps_lock}}) {
        events.at(light).type = EV_LED;
        events.at(light).code = static_cast<std::uint16_t>(light);
        events.at(light).value = (modifiers & lock) != 0 ? 1 : 0;
    }
    std::ignore = write(device.fd.get(), events.data(), sizeof events);
}

} // namespace

KeyInput::KeyInput(EventLoop& loop, const KeyboardConfig& config, const Scene& scene, PowerControl& power)
    : loop_(loop), scene_(scene), power_(power),
      router_([&scene](LayerId layer, const wire::Key& key) { scene.deliver(layer, key); })
{
    reconfigure(config);
}

void KeyInput::reconfigure(const KeyboardConfig& config)
{
    if (config.devices == config_.devices && config.names == config_.names) {
        return;
    }
    reader_.reset();
    router_.release(nullptr);
    keyboards_.clear();
    config_ = config;
    if (!config_.devices.empty()) {
        reader_.emplace(loop_, config_.devices, std::bind_front(&KeyInput::take, this));
    }
}

const Keymap& KeyInput::keymap()
try {
    config_.keymap = config_.keymap ? config_.keymap : std::make_shared<const Keymap>(config_.names);
    return *config_.keymap;
} catch (const std::runtime_error& error) {
    throw Refusal(wire::Error::failed, error.what());
}

KeyInput::Keyboard& KeyInput::keyboard_of(InputSource source)
{
    const auto found = keyboards_.find(source);
    return (found != keyboards_.end() ? found : keyboards_.emplace(source, Keyboard{KeyboardState(keymap())}).first)
        ->second;
}

std::vector<std::string> KeyInput::device_names() const
{
    std::vector<std::string> names;
    for (const auto& [source, keyboard] : keyboards_) {
        if (keyboard.device) {
            names.push_back(keyboard.device->name);
        }
    }
    return names;
}

// Unlike a finger, a key that wakes the panel is passed on: nobody needs to see the screen to scan.
void KeyInput::note_activity()
{
    power_.change([](PowerPolicy& policy) { policy.touched(Clock::now()); });
}

void KeyInput::take(const KeyboardReader::News& news)
{
    const InputSource source = news.device.get();
    auto& [state, device] = keyboard_of(source);
    const bool is_new = !std::exchange(device, news.device);
    const std::uint32_t before = state.modifiers();
    for (const input_event& event : news.keys) {
        if (const auto key = state.translate(event.code, static_cast<wire::KeyAction>(std::clamp(event.value, 0, 2)))) {
            router_.route(source, *key);
        }
    }
    if (is_new || ((before ^ state.modifiers()) & (wire::Key::num_lock | wire::Key::caps_lock)) != 0) {
        show_locks(*device, state.modifiers());
    }
    if (is_new || news.has_gone) {
        log::info("the keyboard \"{}\" {}", device->name, is_new ? "is being read" : "has gone");
    }
    if (news.has_gone) {
        forget(source);
    }
    // Presses only, or a key that is stuck would keep the panel lit.
    if (std::ranges::count(news.keys, 1, &input_event::value) > 0) {
        note_activity();
    }
}

void KeyInput::inject(InputSource source, const wire::InjectedKey& key)
{
    if (key.code == 0 || key.code >= wire::key_codes || key.action > wire::KeyAction::repeat) {
        refuse("a key has a code from 1 to {}, and goes up (0), down (1) or repeats (2)", wire::key_codes - 1);
    }
    if (const auto translated = keyboard_of(source).state.translate(key.code, key.action)) {
        router_.route(source, *translated);
    }
    if (key.action == wire::KeyAction::down) {
        note_activity();
    }
}

void KeyInput::type(InputSource source, std::string_view text)
{
    std::vector<wire::Key> presses;
    while (!text.empty()) {
        const std::optional<char32_t> character = take_code_point(text);
        if (character.value_or(0) == 0) {
            refuse("the text is not UTF-8, or has a NUL; convert it first");
        }
        presses.push_back(keymap().press_for(*character == '\n' ? '\r' : *character));
    }
    if (!scene_.key_focus()) {
        refuse(wire::Error::failed, "no visible layer asks for keys; start a program that does, such as evectl kiosk");
    }
    for (const wire::Key& press : presses) {
        router_.route(source, press);
        router_.route(source, {wire::KeyAction::up, press.code, press.keysym});
    }
    note_activity();
}

void KeyInput::forget(InputSource source)
{
    router_.release(source);
    keyboards_.erase(source);
}

} // namespace eve
