// Touches and keys as from the panel's own, for administrators. Every call may throw eved::Error.
// When this object goes, eved cancels the fingers and releases the keys that it has left down.
#pragma once

#include "clients/evectl/private_request.hpp"

#include <thread>

namespace evectl {

class Injection {
public:
    using Phase = eve::wire::Phase;

    explicit Injection(const std::string& name) : connection_(name) {}

    // `finger` is from 0 to 4, and the point is the screen's. A finger comes down on the screen only, and lifts where
    // it last was. One that is not down is ignored. As a real one, it only wakes a dark panel.
    void touch(Phase phase, int finger, int x, int y)
    {
        const eve::wire::InjectedTouch touch{phase, static_cast<std::uint32_t>(finger), x, y};
        request(connection_, eve::wire::Type::inject_touch, eve::bytes_of(touch));
    }

    // `code` is evdev's, and means what it does in eved's layout. To press a key that is down repeats it.
    void key(int code, bool is_down)
    {
        using enum eve::wire::KeyAction;
        // eved ignores whichever of a repeat and a press does not apply.
        for (const auto action : is_down ? std::vector{repeat, down} : std::vector{up}) {
            const eve::wire::InjectedKey key{action, static_cast<std::uint32_t>(code)};
            request(connection_, eve::wire::Type::inject_key, eve::bytes_of(key));
        }
    }

    // Any UTF-8, whatever the layout, with "\n" for Enter. It takes a millisecond for each byte beyond the first 32, as
    // a scanner would. EVED_ERROR_FAILED says that no layer asks for keys.
    void type(std::string_view text)
    {
        while (!text.empty()) {
            std::size_t size = std::min<std::size_t>(text.size(), 32);
            while (size > 1 && size < text.size() && (static_cast<unsigned char>(text[size]) & 0xc0U) == 0x80) {
                --size;
            }
            request(connection_, eve::wire::Type::inject_text, eve::contents_of(text.substr(0, size)));
            text.remove_prefix(size);
            std::this_thread::sleep_for(std::chrono::milliseconds(text.empty() ? 0 : size));
        }
    }

    eved::Layer& connection() { return connection_; }

private:
    eved::Layer connection_;
};

} // namespace evectl
