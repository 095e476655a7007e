#include "clients/wayland/seat.hpp"

#include <poll.h>
#include <utility>

namespace evectl::wayland {
namespace {

constexpr int seat_version = 7;
// wlroots 0.15 asks for this one, and ignores wl_touch.cancel.
constexpr int version_without_cancel = 5;
constexpr int rest_milliseconds = 150;

void add_to(std::list<WeakResource>& all, wl_resource* resource)
{
    all.remove_if([](const WeakResource& each) { return !each.get(); });
    all.emplace_back(resource);
}

bool belongs_to(const WeakResource& resource, const wl_client* client)
{
    return resource && wl_resource_get_client(resource.get()) == client;
}

// A finger may slide off, and a compositor has nothing there.
eve::Point point_in(const eve::Rect& area, const eved_event& event)
{
    return {std::clamp(event.x - area.x, 0, area.width - 1), std::clamp(event.y - area.y, 0, area.height - 1)};
}

} // namespace

Seat::Seat(wl_display* display)
    : display_(display),
      global_(
          display, wl_seat_interface, seat_version, [this](const Request& request) { handle(request); },
          [this](wl_resource* seat) { greet(seat); })
{
    const auto lift = [](void* self) {
        static_cast<Seat*>(self)->lift_resting();
        return 0;
    };
    rest_timer_.reset(wl_event_loop_add_timer(wl_display_get_event_loop(display), lift, this));
    if (!rest_timer_) {
        throw std::bad_alloc();
    }
}

void Seat::handle(const Request& request)
{
    if (request.name == "get_touch") {
        add_to(touches_, make_resource(request, wl_touch_interface));
    } else if (request.name == "get_keyboard") {
        add_to(keyboards_, make_resource(request, wl_keyboard_interface));
    } else {
        make_resource(request, wl_pointer_interface);
    }
}

void Seat::greet(wl_resource* seat)
{
    add_to(seats_, seat);
    if (wl_resource_get_version(seat) >= WL_SEAT_NAME_SINCE_VERSION) {
        wl_seat_send_name(seat, "eved");
    }
    const wl_client* client = wl_resource_get_client(seat);
    const bool has_surface =
        std::ranges::any_of(surfaces_, [&](const WeakResource& each) { return belongs_to(each, client); });
    wl_seat_send_capabilities(seat, has_surface ? capabilities_ : 0);
}

void Seat::offer_touch(wl_resource* surface)
{
    add_to(surfaces_, surface);
    for (const WeakResource& seat : seats_) {
        if (belongs_to(seat, wl_resource_get_client(surface))) {
            wl_seat_send_capabilities(seat.get(), capabilities_);
        }
    }
}

void Seat::send_frame(const wl_client* client, const std::function<void(wl_resource*)>& events) const
{
    for (const WeakResource& touch : touches_) {
        if (belongs_to(touch, client)) {
            events(touch.get());
            wl_touch_send_frame(touch.get());
        }
    }
}

void Seat::send_motion(int finger, const wl_client* client, eve::Point to) const
{
    send_frame(client, [&](wl_resource* touch) {
        wl_touch_send_motion(touch, milliseconds_now(), finger, wl_fixed_from_int(to.x), wl_fixed_from_int(to.y));
    });
}

void Seat::send_up(int finger, const wl_client* client) const
{
    send_frame(client, [&](wl_resource* touch) {
        wl_touch_send_up(touch, wl_display_next_serial(display_), milliseconds_now(), finger);
    });
}

void Seat::touch_down(const eved_event& event, wl_resource* surface, const eve::Rect& area)
{
    lift_resting();
    const Finger& finger = fingers_[event.finger] = {wl_resource_get_client(surface), area, point_in(area, event)};
    send_frame(finger.client, [&](wl_resource* touch) {
        wl_touch_send_down(touch, wl_display_next_serial(display_), milliseconds_now(), surface, event.finger,
                           wl_fixed_from_int(finger.point.x), wl_fixed_from_int(finger.point.y));
    });
}

void Seat::follow(const eved_event& event)
{
    if (!fingers_.contains(event.finger)) {
        return;
    }
    Finger& finger = fingers_.at(event.finger);
    const wl_client* client = finger.client;
    if (event.type == EVED_EVENT_TOUCH_MOVE) {
        finger.point = point_in(finger.area, event);
        send_motion(event.finger, client, finger.point);
    } else if (event.type == EVED_EVENT_TOUCH_UP) {
        send_up(event.finger, client);
        fingers_.erase(event.finger);
    } else {
        cancel(client);
    }
}

// In Wayland that is for all of a client's fingers.
void Seat::cancel(const wl_client* client)
{
    bool is_understood = true;
    send_frame(client, [&](wl_resource* touch) {
        is_understood = wl_resource_get_version(touch) > version_without_cancel;
        if (is_understood) {
            wl_touch_send_cancel(touch);
        }
    });
    // Else a finger slides to the farther edge, so that it makes no tap, and rests there, so that it flings nothing.
    for (const auto& [number, finger] : fingers_) {
        if (finger.client == client && !is_understood) {
            const int edge = finger.point.y < finger.area.height / 2 ? finger.area.height - 1 : 0;
            send_motion(number, client, {finger.point.x, edge});
            resting_[number] = client;
            wl_event_source_timer_update(rest_timer_.get(), rest_milliseconds);
        }
    }
    std::erase_if(fingers_, [&](const auto& each) { return each.second.client == client; });
}

void Seat::lift_resting()
{
    for (const auto& [number, client] : std::exchange(resting_, {})) {
        send_up(number, client);
    }
}

void Seat::for_keyboards(const std::function<void(wl_resource*)>& send) const
{
    for (const WeakResource& keyboard : keyboards_) {
        if (keyboard) {
            send(keyboard.get());
        }
    }
}

// The window gets the focus with its first keymap.
void Seat::send_keymap(const eve::Fd& file, std::uint32_t size)
{
    for_keyboards([&](wl_resource* keyboard) {
        wl_keyboard_send_keymap(keyboard, WL_KEYBOARD_KEYMAP_FORMAT_XKB_V1, file.get(), size);
        for (const WeakResource& surface : surfaces_) {
            if (wl_array none{};
                belongs_to(surface, wl_resource_get_client(keyboard)) && !std::exchange(has_focus_, true)) {
                wl_keyboard_send_enter(keyboard, wl_display_next_serial(display_), surface.get(), &none);
            }
        }
    });
}

void Seat::send_modifiers(std::uint32_t depressed, std::uint32_t locked, std::uint32_t group)
{
    for_keyboards([&](wl_resource* keyboard) {
        wl_keyboard_send_modifiers(keyboard, wl_display_next_serial(display_), depressed, 0, locked, group);
    });
}

void Seat::send_key(std::uint32_t code, bool is_down)
{
    for_keyboards([&](wl_resource* keyboard) {
        wl_keyboard_send_key(keyboard, wl_display_next_serial(display_), milliseconds_now(), code,
                             is_down ? WL_KEYBOARD_KEY_STATE_PRESSED : WL_KEYBOARD_KEY_STATE_RELEASED);
    });
}

bool Seat::flush()
{
    bool has_room = false;
    for_keyboards([&](wl_resource* keyboard) {
        wl_client* client = wl_resource_get_client(keyboard);
        wl_client_flush(client);
        pollfd socket{wl_client_get_fd(client), POLLOUT, 0};
        has_room = poll(&socket, 1, 0) > 0;
    });
    return has_room;
}

} // namespace evectl::wayland
