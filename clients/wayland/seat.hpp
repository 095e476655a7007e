// The layer's touches and keys, as a Wayland seat.
#pragma once

#include "clients/wayland/host_keys.hpp"
#include "clients/wayland/resource.hpp"
#include "common/c_handle.hpp"
#include "common/geometry.hpp"

#include <eved.h>
#include <list>
#include <map>

namespace evectl::wayland {

class Seat : public KeyTarget {
public:
    explicit Seat(wl_display* display);

    // To the surface's client. Before it has a window, wlroots 0.15 would take the touchscreen and never read it.
    void offer_touch(wl_resource* surface);
    // `area` is where the surface lies on the layer. Its client keeps the finger until that lifts.
    void touch_down(const eved_event& event, wl_resource* surface, const eve::Rect& area);
    void follow(const eved_event& event);

    // Before the first window. sway gets its keys another way, by which it takes the keymap too.
    void offer_keys() { capabilities_ |= WL_SEAT_CAPABILITY_KEYBOARD; }
    void send_keymap(const eve::Fd& file, std::uint32_t size) override;
    void send_modifiers(std::uint32_t depressed, std::uint32_t locked, std::uint32_t group) override;
    void send_key(std::uint32_t code, bool is_down) override;
    bool flush() override;

private:
    struct Finger {
        const wl_client* client;
        eve::Rect area;
        eve::Point point; // in the area
    };

    void handle(const Request& request);
    void for_keyboards(const std::function<void(wl_resource*)>& send) const;
    void greet(wl_resource* seat);
    void send_frame(const wl_client* client, const std::function<void(wl_resource*)>& events) const;
    void send_motion(int finger, const wl_client* client, eve::Point to) const;
    void send_up(int finger, const wl_client* client) const;
    void cancel(const wl_client* client);
    void lift_resting();

    wl_display* display_;
    Global global_;
    std::list<WeakResource> seats_;
    std::list<WeakResource> touches_;
    std::list<WeakResource> keyboards_;
    std::list<WeakResource> surfaces_;
    std::uint32_t capabilities_ = WL_SEAT_CAPABILITY_TOUCH;
    bool has_focus_ = false;
    std::map<int, Finger> fingers_;
    std::map<int, const wl_client*> resting_; // cancelled, and yet to lift
    eve::CHandle<wl_event_source, wl_event_source_remove> rest_timer_;
};

} // namespace evectl::wayland
