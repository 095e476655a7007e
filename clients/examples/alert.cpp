// A notice that slides in over the other layers, and keeps its touches to itself. Its icon is a bitmap in the layer's
// own memory. Once dismissed, it comes back after a while.
#include "look.hpp"

#include <algorithm>
#include <cmath>

namespace {

using namespace std::chrono_literals;

constexpr int width = 316;
constexpr int height = 132;
constexpr int top = 14;
constexpr int icon_size = 44;
constexpr int dismiss_tag = 1;

// A drop of water: a disc, with a point on top.
std::vector<std::uint8_t> drop_icon()
{
    std::vector<std::uint8_t> pixels;
    for (int row = 0; row < icon_size; ++row) {
        for (int column = 0; column < icon_size; ++column) {
            const double x = std::abs(column - 21.5);
            const double y = row - 28.0;
            const double outside = -y > 0.62 * x ? 0.85 * x - 0.53 * y - 14 : std::hypot(x, y) - 14;
            pixels.push_back(static_cast<std::uint8_t>(255 * std::clamp(0.5 - outside, 0.0, 1.0)));
        }
    }
    return pixels;
}

void draw(eved::Layer& layer, bool pressed)
{
    auto frame = layer.frame();
    look::rounded_box(look::color(frame, 0).color_a(110), 3, 5, width - 6, height - 6, 14);
    look::rounded_box(look::color(frame, look::amber).color_a(255), 1, 1, width - 8, height - 10, 12);
    look::color(frame, look::page).cmd_setbitmap(0, eved::Format::l8, icon_size, icon_size);
    frame.begin(eved::Primitive::bitmaps).vertex2ii(16, 16, 0, 0);
    frame.cmd_text(70, 14, 29, 0, "Water tank low").cmd_text(70, 44, 27, 0, "Refill before 18:00");
    look::color(frame, look::text).cmd_fgcolor(pressed ? look::well : look::page).tag(dismiss_tag);
    frame.cmd_button(width - 130, 74, 110, 36, 27, eved::opt::flat, "Dismiss");
    layer.show(frame);
}

void load_and_draw(eved::Layer& layer)
{
    layer.submit(layer.batch().cmd_memwrite(0, drop_icon()));
    draw(layer, false);
}

// True if the user dismissed the notice.
bool handle(eved::Layer& layer, const eved::Event& event)
{
    if (event.type == EVED_EVENT_RESET) {
        load_and_draw(layer);
    } else if (event.tag == dismiss_tag) {
        const bool ended = event.type == EVED_EVENT_TOUCH_UP || event.type == EVED_EVENT_TOUCH_CANCEL;
        draw(layer, !ended && event.current_tag == dismiss_tag);
    }
    return eved::is_tap(event, dismiss_tag);
}

// Moving a layer needs no new frame from its client.
void slide(eved::Layer& layer, int from, int to)
{
    constexpr int steps = 14;
    for (int left = steps - 1; left >= 0; --left) {
        layer.set_rect(layer.display().width - width - 8, to + (from - to) * left * left / (steps * steps), width,
                       height);
        layer.wait_shown();
    }
}

} // namespace

int main()
{
    eved::Layer layer("alert");
    layer.set_rect(0, -height, width, height);
    layer.set_z(100);
    layer.set_input_mode(EVED_INPUT_EXCLUSIVE);
    load_and_draw(layer);
    for (;;) {
        layer.set_visible(true);
        slide(layer, -height, top);
        while (!handle(layer, layer.wait_event())) {
        }
        slide(layer, top, -height);
        layer.set_visible(false);
        while (const auto event = layer.next_event(20s)) {
            handle(layer, *event);
        }
    }
}
