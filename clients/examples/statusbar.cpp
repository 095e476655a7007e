// A bar with a clock. It draws once a second, and lets touches through.
#include "look.hpp"

#include <algorithm>
#include <iomanip>
#include <sstream>

namespace {

using Clock = std::chrono::system_clock;

std::string local_time(const char* format)
{
    const std::time_t now = Clock::to_time_t(Clock::now());
    std::ostringstream text;
    text << std::put_time(std::localtime(&now), format);
    return text.str();
}

void draw(eved::Layer& layer)
{
    const int width = layer.display().width;
    constexpr int middle = look::bar_height / 2;
    auto frame = layer.frame();
    look::fill(frame, 0x070c12);
    look::dot(look::color(frame, look::green), 24, middle, 5);
    look::color(frame, look::faint).cmd_text(38, middle, 27, eved::opt::centery, local_time("%a %d %b"));
    look::color(frame, look::text).cmd_text(width / 2, middle, 28, eved::opt::center, local_time("%H:%M:%S"));
    layer.show(frame);
}

} // namespace

int main()
{
    eved::Layer layer("statusbar");
    layer.set_rect(0, 0, layer.display().width, look::bar_height);
    layer.set_z(10);
    layer.set_input_mode(EVED_INPUT_PASS);
    for (;;) {
        draw(layer);
        const auto next_second = std::chrono::floor<std::chrono::seconds>(Clock::now()) + std::chrono::seconds(1);
        std::optional<eved::Event> event;
        do {
            const auto left = std::chrono::ceil<std::chrono::milliseconds>(next_second - Clock::now());
            event = layer.next_event(std::clamp(left, std::chrono::milliseconds(0), std::chrono::milliseconds(1000)));
        } while (event && event->type != EVED_EVENT_RESET);
    }
}
