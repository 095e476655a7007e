// A control page with buttons, toggles and a slider. It prints each change, and draws only when something changes.
#include "look.hpp"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <numbers>

namespace {

enum Tag : std::uint8_t { none, cooler, warmer, lamps, vents, fan };

struct Greenhouse {
    int target = 22;
    bool lamps_on = true;
    bool vents_open = false;
    int fan_percent = 60;

    bool operator==(const Greenhouse&) const = default;
};

constexpr int coldest = 10;
constexpr int warmest = 34;

void card(eved::Batch& frame, int x, int y, int width, int height, std::string_view title)
{
    look::rounded_box(look::color(frame.tag(none), look::card), x, y, width, height, 12);
    look::color(frame, look::faint).cmd_text(x + 20, y + 14, 27, 0, title);
}

void draw_temperature(eved::Batch& frame, int target, int pressed)
{
    card(frame, 16, 68, 300, 356, "Target temperature");
    constexpr int centre_x = 166;
    constexpr int centre_y = 228;
    frame.line_width(3 * 16).begin(eved::Primitive::lines);
    for (int degrees = coldest; degrees <= warmest; ++degrees) {
        const double angle = std::numbers::pi * (0.75 + 1.5 * (degrees - coldest) / (warmest - coldest));
        look::color(frame, degrees <= target ? look::green : look::well);
        for (const int radius : {degrees == target ? 78 : 92, 108}) {
            frame.vertex2f(static_cast<int>(16 * (centre_x + radius * std::cos(angle))),
                           static_cast<int>(16 * (centre_y + radius * std::sin(angle))));
        }
    }
    look::color(frame, look::text).cmd_number(centre_x, centre_y - 6, 31, eved::opt::center, target);
    look::color(frame, look::faint).cmd_text(centre_x, centre_y + 32, 27, eved::opt::center, "Celsius");
    look::color(frame, look::text);
    for (const Tag tag : {cooler, warmer}) {
        frame.tag(tag).cmd_fgcolor(pressed == tag ? look::green : look::well);
        frame.cmd_button(tag == cooler ? 36 : 174, 344, 122, 60, 31, eved::opt::flat, tag == cooler ? "-" : "+");
    }
}

void draw_chart(eved::Batch& frame, int target)
{
    card(frame, 332, 68, 452, 176, "Last 24 hours");
    const auto curve = [&] {
        for (int hour = 0; hour <= 24; ++hour) {
            const double degrees =
                target + 7 * std::sin((hour - 8) * std::numbers::pi / 12) + 1.5 * std::sin(hour * 1.1);
            frame.vertex2f(16 * (352 + 17 * hour), static_cast<int>(16 * (222 - 2.4 * degrees)));
        }
    };
    frame.save_context().scissor_xy(352, 104).scissor_size(409, 124);
    look::color(frame, look::green).color_a(40).begin(eved::Primitive::edge_strip_b);
    curve();
    frame.color_a(255).line_width(24).begin(eved::Primitive::line_strip);
    curve();
    frame.restore_context();
}

void draw_toggle(eved::Batch& frame, int x, Tag tag, std::string_view title, bool on)
{
    card(frame, x, 260, 218, 72, "");
    look::color(frame, look::text).cmd_text(x + 20, 296, 28, eved::opt::centery, title);
    frame.tag(tag).cmd_fgcolor(look::text).cmd_bgcolor(on ? look::green : look::well);
    frame.cmd_toggle(x + 144, 287, 36, 28, eved::opt::flat, on ? 65535 : 0, "\xff");
}

void draw_fan(eved::Batch& frame, int percent)
{
    card(frame, 332, 348, 452, 76, "");
    look::color(frame, look::text).cmd_text(352, 386, 28, eved::opt::centery, "Fan");
    frame.cmd_text(764, 386, 28, eved::opt::centery | eved::opt::rightx, std::to_string(percent) + "%");
    // An invisible box makes the slider easy to hit.
    look::rounded_box(frame.tag(fan).color_a(0), 404, 356, 296, 60, 1);
    look::color(frame.color_a(255), look::green).cmd_fgcolor(look::text).cmd_bgcolor(look::well);
    frame.cmd_slider(424, 380, 256, 12, eved::opt::flat, percent, 100).cmd_track(424, 380, 256, 12, fan);
}

void draw(eved::Layer& layer, const Greenhouse& house, int pressed)
{
    auto frame = layer.frame();
    look::fill(frame, look::page);
    look::color(frame, look::text).cmd_text(20, 16, 30, 0, "Greenhouse 3");
    draw_temperature(frame, house.target, pressed);
    draw_chart(frame, house.target);
    draw_toggle(frame, 332, lamps, "Lamps", house.lamps_on);
    draw_toggle(frame, 566, vents, "Vents", house.vents_open);
    draw_fan(frame, house.fan_percent);
    layer.show(frame);
}

Greenhouse after(const eved::Event& event, Greenhouse house)
{
    const int step = (eved::is_tap(event, warmer) ? 1 : 0) - (eved::is_tap(event, cooler) ? 1 : 0);
    house.target = std::clamp(house.target + step, coldest, warmest);
    house.lamps_on = house.lamps_on != eved::is_tap(event, lamps);
    house.vents_open = house.vents_open != eved::is_tap(event, vents);
    if (event.tag == fan) {
        house.fan_percent = (event.tracker * 100 + 32768) / 65536;
    }
    return house;
}

} // namespace

int main()
{
    eved::Layer layer("kiosk");
    layer.set_rect(0, look::bar_height, layer.display().width, layer.display().height - look::bar_height);
    Greenhouse house;
    draw(layer, house, none);
    for (;;) {
        const eved::Event event = layer.wait_event();
        if (const Greenhouse next = after(event, house); next != house) {
            house = next;
            std::cout << "target " << house.target << " lamps " << house.lamps_on << " vents " << house.vents_open
                      << " fan " << house.fan_percent << '\n'
                      << std::flush;
        }
        if (event.type == EVED_EVENT_RESET || event.tag != none) {
            const bool holding = event.type == EVED_EVENT_TOUCH_DOWN || event.type == EVED_EVENT_TOUCH_MOVE;
            draw(layer, house, holding && event.current_tag == event.tag ? event.tag : none);
        }
    }
}
