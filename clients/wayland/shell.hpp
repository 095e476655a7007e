// The least Wayland server that a nested compositor needs: surfaces, shared memory, and one window as large as the
// layer, less the strips of evectl's own. A client that breaks the protocol gets an error, which ends its connection.
#pragma once

#include "clients/wayland/screen.hpp"
#include "clients/wayland/seat.hpp"
#include "common/c_handle.hpp"

#include <memory>

namespace evectl::wayland {

class Shell {
public:
    // Listens on the socket. Throws a message for the user.
    Shell(const std::string& socket, Screen& screen);
    Shell(const Shell&) = delete;
    Shell& operator=(const Shell&) = delete;
    ~Shell() { wl_display_destroy_clients(display_.get()); }

    int fd() const { return wl_event_loop_get_fd(wl_display_get_event_loop(display_.get())); }
    void dispatch() { wl_event_loop_dispatch(wl_display_get_event_loop(display_.get()), 0); }
    // Passes pictures on, answers the frame callbacks that are due, and sends all that is waiting.
    void update();

    bool has_drawn() const { return has_drawn_; }
    void touch(const eved_event& event);
    Seat& seat() { return seat_; }
    // After the screen's size has changed.
    void configure();

    // sway would hide a keyboard under a full-screen program, so wvkbd is evectl's client, and the window makes room.
    void offer_keyboard_strip();
    eve::Rect keyboard_strip() const;
    // For what evectl draws itself.
    void reserve_keyboard_strip(bool reserved) { strip_is_reserved_ = reserved; }
    void reserve_top(int height) { top_ = height; }
    wl_display* display() const { return display_.get(); }

private:
    struct Surface;
    using SurfaceRef = std::shared_ptr<Surface>;

    void handle_compositor(const Request& request);
    void handle_surface(const SurfaceRef& surface, const Request& request);
    void handle_window_manager(const Request& request);
    void handle_role(const SurfaceRef& surface, const Request& request);
    void handle_layer_shell(const Request& request);
    SurfaceRef surface_without_role(const Request& request);
    static bool is_open(const SurfaceRef& surface);
    bool is_in_sight(const SurfaceRef& surface) const;
    eve::Rect area_of(const SurfaceRef& surface) const;
    void configure_window();
    void configure_keyboard();
    void commit(const SurfaceRef& surface);
    void take_buffer(const SurfaceRef& surface, wl_resource* buffer);

    Screen& screen_;
    eve::CHandle<wl_display, wl_display_destroy> display_;
    Seat seat_;
    std::map<wl_resource*, std::weak_ptr<Surface>> surfaces_;
    std::list<Global> globals_;
    SurfaceRef window_;
    SurfaceRef keyboard_;
    bool strip_is_reserved_ = false;
    int top_ = 0;
    eve::Size window_size_; // as last configured
    std::list<WeakResource> frame_callbacks_;
    bool has_drawn_ = false;
};

} // namespace evectl::wayland
