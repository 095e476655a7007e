#include "clients/wayland/back_bar.hpp"

#include "clients/wayland/buttons.hpp"

namespace evectl::wayland {

void BackBar::update(const Windows& windows)
{
    const auto [width, height] = screen_.size();
    const eve::Rect area = windows.has_popup() ? eve::Rect{0, 0, width, std::min(height / 8, 44)} : eve::Rect{};
    if (std::exchange(area_, area) != area) {
        shell_.reserve_top(area.height);
        if (!area.empty()) {
            draw_buttons(screen_, area, {{"← Back", area}});
        }
    }
}

void BackBar::touch(const eved_event& event, Windows& windows)
{
    if (event.type == EVED_EVENT_TOUCH_DOWN) {
        down_ = area_.empty() ? std::nullopt : std::optional(event);
    } else if (event.type == EVED_EVENT_TOUCH_UP && down_ && down_->finger == event.finger) {
        const bool is_tap =
            area_.contains(eve::Point{down_->x, down_->y}) && area_.contains(eve::Point{event.x, event.y});
        const bool is_swipe = down_->x < area_.width / 8 && event.x - down_->x > area_.width / 2;
        if (is_tap || is_swipe) {
            windows.close_popup();
        }
        down_.reset();
    }
}

} // namespace evectl::wayland
