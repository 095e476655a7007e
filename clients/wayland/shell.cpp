#include "clients/wayland/shell.hpp"

#include "common/fd.hpp"

#include <array>
#include <wlroots_server.h>
#include <xdg_shell_server.h>

namespace evectl::wayland {
namespace {

constexpr int most_damage_rectangles = 256;
// Far beyond any layer, and small enough to add to itself.
constexpr int farthest = 1 << 20;

eve::Rect damage_in(const Request& request)
{
    const auto edges = [&](int axis) {
        const std::int64_t start = request.arguments[axis].i;
        const std::int64_t end = start + request.arguments[axis + 2].i;
        return std::pair(static_cast<int>(std::clamp<std::int64_t>(start, 0, farthest)),
                         static_cast<int>(std::clamp<std::int64_t>(end, 0, farthest)));
    };
    const auto [left, right] = edges(0);
    const auto [top, bottom] = edges(1);
    return {left, top, right - left, bottom - top};
}

wl_display* listen_on(const std::string& socket)
{
    eve::CHandle<wl_display, wl_display_destroy> display(wl_display_create());
    if (!display || wl_display_add_socket(display.get(), socket.c_str()) != 0 ||
        wl_display_init_shm(display.get()) != 0) {
        throw std::runtime_error("cannot listen on " + socket + ": " + eve::error_text());
    }
    return display.release();
}

} // namespace

struct Shell::Surface {
    WeakResource resource;
    WeakResource role;   // its xdg_surface or layer surface
    WeakResource window; // its xdg_toplevel or layer surface
    WeakResource popup;  // until it is configured
    bool configured = false;
    std::pair<eve::Size, eve::Rect> drawn; // the last buffer, and where
    // Until the next commit.
    WeakResource buffer;
    std::vector<eve::Rect> damage;
    std::list<WeakResource> frame_callbacks;
};

Shell::Shell(const std::string& socket, Screen& screen)
    : screen_(screen), display_(listen_on(socket)), seat_(display_.get())
{
    globals_.emplace_back(display(), wl_compositor_interface, 4, std::bind_front(&Shell::handle_compositor, this));
    globals_.emplace_back(display(), xdg_wm_base_interface, 1, std::bind_front(&Shell::handle_window_manager, this));
}

void Shell::offer_keyboard_strip()
{
    globals_.emplace_back(display(), zwlr_layer_shell_v1_interface, 1,
                          std::bind_front(&Shell::handle_layer_shell, this));
    // The keyboard chooses its layout by the shape of this.
    globals_.emplace_back(display(), wl_output_interface, 2, nullptr, [this](wl_resource* output) {
        wl_output_send_geometry(output, 0, 0, screen_.size().width, screen_.size().height, 0, "eved", "layer", 0);
    });
}

bool Shell::is_open(const SurfaceRef& surface)
{
    return surface && surface->resource && surface->role && surface->window;
}

bool Shell::is_in_sight(const SurfaceRef& surface) const
{
    return is_open(surface) && (surface == window_ || (surface == keyboard_ && !strip_is_reserved_));
}

eve::Rect Shell::keyboard_strip() const
{
    const auto [width, height] = screen_.size();
    const int strip = strip_is_reserved_ || is_open(keyboard_) ? std::min(width * 3 / 4, height * 2 / 5) : 0;
    return {0, height - strip, width, strip};
}

eve::Rect Shell::area_of(const SurfaceRef& surface) const
{
    const eve::Rect strip = keyboard_strip();
    return surface == window_ ? eve::Rect{0, top_, strip.width, strip.y - top_} : strip;
}

void Shell::handle_compositor(const Request& request)
{
    if (request.name == "create_region") {
        make_resource(request, wl_region_interface);
        return;
    }
    const auto surface = std::make_shared<Surface>();
    surface->resource.reset(make_resource(request, wl_surface_interface,
                                          [this, surface](const Request& next) { handle_surface(surface, next); }));
    std::erase_if(surfaces_, [](const auto& entry) { return entry.second.expired(); });
    surfaces_[surface->resource.get()] = surface;
}

void Shell::handle_surface(const SurfaceRef& surface, const Request& request)
{
    if (request.name == "attach") {
        surface->buffer.reset(request.object(0));
    } else if (request.name == "damage" || request.name == "damage_buffer") {
        if (surface->damage.size() == most_damage_rectangles) {
            surface->damage = {{0, 0, farthest, farthest}};
        }
        surface->damage.push_back(damage_in(request));
    } else if (request.name == "frame") {
        surface->frame_callbacks.emplace_back(
            make_resource(wl_resource_get_client(request.target), wl_callback_interface, 1, request.arguments[0].n));
    } else if (request.name == "commit") {
        commit(surface);
    } else if (request.name == "set_buffer_scale" && request.arguments[0].i != 1) {
        wl_resource_post_error(request.target, WL_SURFACE_ERROR_INVALID_SCALE, "evectl takes only a scale of 1");
    } else if (request.name == "set_buffer_transform" && request.arguments[0].i != WL_OUTPUT_TRANSFORM_NORMAL) {
        wl_resource_post_error(request.target, WL_SURFACE_ERROR_INVALID_TRANSFORM,
                               "evectl turns no buffer; set eved's panel.rotation");
    }
}

void Shell::handle_window_manager(const Request& request)
{
    if (request.name == "create_positioner") {
        make_resource(request, xdg_positioner_interface);
    } else if (request.name == "get_xdg_surface") {
        if (const SurfaceRef surface = surface_without_role(request)) {
            surface->role.reset(make_resource(request, xdg_surface_interface,
                                              [this, surface](const Request& next) { handle_role(surface, next); }));
        }
    }
}

void Shell::handle_layer_shell(const Request& request)
{
    if (const SurfaceRef surface = surface_without_role(request)) {
        surface->role.reset(make_resource(request, zwlr_layer_surface_v1_interface));
        surface->window.reset(surface->role.get());
        surface->configured = false;
        keyboard_ = surface;
    }
}

Shell::SurfaceRef Shell::surface_without_role(const Request& request)
{
    SurfaceRef surface = surfaces_[request.object(1)].lock();
    if (!surface || surface->role.get()) {
        wl_resource_post_error(request.target, XDG_WM_BASE_ERROR_ROLE, "the surface has a role already");
        return nullptr;
    }
    return surface;
}

void Shell::handle_role(const SurfaceRef& surface, const Request& request)
{
    if (request.name == "get_popup") {
        surface->popup.reset(make_resource(request, xdg_popup_interface));
    } else if (request.name == "get_toplevel" && is_open(window_)) {
        wl_client_post_implementation_error(wl_resource_get_client(request.target),
                                            "evectl shows one window; give the compositor one output");
    } else if (request.name == "get_toplevel") {
        surface->window.reset(make_resource(request, xdg_toplevel_interface));
        surface->configured = false;
        window_ = surface;
    }
}

void Shell::commit(const SurfaceRef& surface)
{
    if (wl_resource* buffer = surface->buffer.get()) {
        take_buffer(surface, buffer);
        wl_buffer_send_release(buffer);
    }
    surface->buffer.reset();
    surface->damage.clear();
    frame_callbacks_.splice(frame_callbacks_.end(), surface->frame_callbacks);
    // None is shown, but wvkbd 0.15 takes no touch until its own is configured.
    if (surface->popup.get() && surface->role.get()) {
        xdg_popup_send_configure(surface->popup.get(), 0, 0, 1, 1);
        xdg_surface_send_configure(surface->role.get(), wl_display_next_serial(display()));
        surface->popup.reset();
    }
    if ((surface == window_ || surface == keyboard_) && is_open(surface) && !std::exchange(surface->configured, true)) {
        surface == window_ ? configure_window() : configure_keyboard();
        seat_.offer_touch(surface->resource.get());
    }
}

// libwayland has checked the format, and that `stride` times `height` bytes lie in the pool.
void Shell::take_buffer(const SurfaceRef& surface, wl_resource* buffer)
{
    wl_shm_buffer* memory = wl_shm_buffer_get(buffer);
    const eve::Size size{wl_shm_buffer_get_width(memory), wl_shm_buffer_get_height(memory)};
    const int stride = wl_shm_buffer_get_stride(memory);
    if (stride / 4 < size.width) {
        wl_resource_post_error(buffer, WL_SHM_ERROR_INVALID_STRIDE, "a stride of %d bytes is too short for %d pixels",
                               stride, size.width);
    } else if (is_in_sight(surface)) {
        // Makes a protocol error of the SIGBUS that a shrunken file gives.
        wl_shm_buffer_begin_access(memory);
        const auto* data = static_cast<const std::uint8_t*>(wl_shm_buffer_get_data(memory));
        if (std::exchange(surface->drawn, {size, area_of(surface)}) != std::pair(size, area_of(surface))) {
            screen_.clear(area_of(surface));
            surface->damage = {{0, 0, size.width, size.height}};
        }
        screen_.draw({data, size, static_cast<std::size_t>(stride)}, area_of(surface), surface->damage);
        wl_shm_buffer_end_access(memory);
        has_drawn_ = true;
    }
}

void Shell::configure()
{
    configure_window();
    configure_keyboard();
}

void Shell::configure_window()
{
    window_size_ = {area_of(window_).width, area_of(window_).height};
    if (is_open(window_) && window_->configured) {
        window_->drawn = {};
        std::array<std::uint32_t, 2> states{XDG_TOPLEVEL_STATE_FULLSCREEN, XDG_TOPLEVEL_STATE_ACTIVATED};
        wl_array list{sizeof states, 0, states.data()};
        xdg_toplevel_send_configure(window_->window.get(), window_size_.width, window_size_.height, &list);
        xdg_surface_send_configure(window_->role.get(), wl_display_next_serial(display()));
    }
}

void Shell::configure_keyboard()
{
    if (is_open(keyboard_) && keyboard_->configured) {
        const eve::Rect strip = keyboard_strip();
        zwlr_layer_surface_v1_send_configure(keyboard_->role.get(), wl_display_next_serial(display()), strip.width,
                                             strip.height);
    }
}

void Shell::touch(const eved_event& event)
{
    if (event.type != EVED_EVENT_TOUCH_DOWN) {
        seat_.follow(event);
        return;
    }
    for (const SurfaceRef& surface : {window_, keyboard_}) {
        if (is_in_sight(surface) && area_of(surface).contains(eve::Point{event.x, event.y})) {
            seat_.touch_down(event, surface->resource.get(), area_of(surface));
        }
    }
}

void Shell::update()
{
    if (area_of(window_).height != window_size_.height) {
        configure_window();
    }
    if (screen_.update(!frame_callbacks_.empty())) {
        for (WeakResource& callback : std::exchange(frame_callbacks_, {})) {
            if (callback.get()) {
                wl_callback_send_done(callback.get(), milliseconds_now());
                wl_resource_destroy(callback.get());
            }
        }
    }
    wl_display_flush_clients(display_.get());
}

} // namespace evectl::wayland
