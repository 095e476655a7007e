#include "daemon/chip/screenshot.hpp"

namespace eve {

Bytes read_screen(BusLink& link, const Panel& panel)
{
    const Size screen = panel.screen();
    const Orientation orientation = panel.orientation();
    Bytes rgb(3 * screen.width * screen.height);
    Bytes bgra(4 * panel.size().width);
    const auto rendered = [&] {
        std::uint64_t busy = 0;
        link.exchange().read(Reg::busybits, busy).run();
        return busy == 0;
    };

    link.write(Reg::rendermode, 1);
    for (int y = 0; y < panel.vsize; ++y) {
        link.exchange().write(Reg::snapy, y).write(Reg::snapshot, 1).run();
        // The busy bits are not known to be set at once; a line takes under 100 us.
        link.pause(200us);
        if (!link.wait_until(rendered)) {
            throw HardwareError("the chip does not finish rendering a line for a screenshot");
        }
        link.exchange().write(Reg::bist_en, 1).read(link.model().ram_screenshot(), bgra).write(Reg::bist_en, 0).run();
        for (int x = 0; x < panel.size().width; ++x) {
            const Point seen = orientation.undo({x, y}, screen);
            std::reverse_copy(&bgra[4 * x], &bgra[4 * x + 3], &rgb[3 * (seen.y * screen.width + seen.x)]);
        }
    }
    link.write(Reg::rendermode, 0);
    return rgb;
}

} // namespace eve
