#include <eved.hpp>

int main()
{
    eved::Layer layer("hello");
    const eved::Display& display = layer.display();
    for (;;) {
        auto frame = layer.frame();
        frame.clear_color_rgb(0, 56, 112).clear(true, true, true);
        frame.cmd_text(display.width / 2, display.height / 2, 31, eved::opt::center, "Hello, EVE");
        layer.show(frame);
        while (layer.wait_event().type != EVED_EVENT_RESET) {
        }
    }
}
