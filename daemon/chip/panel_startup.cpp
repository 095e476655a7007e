#include "daemon/chip/panel_startup.hpp"

namespace eve {
namespace {

void send_to_panel(BusLink& link, const std::vector<int>& pins, ByteView command)
{
    const std::uint32_t select = 1U << pins.at(0);
    const std::uint32_t clock = 1U << pins.at(1);
    const std::uint32_t data = 1U << pins.at(2);
    const std::uint32_t all = select | clock | data;
    write_pins(link, all, {all, select});
    const std::uint32_t others = link.settings().value(Reg::gpiox) & ~all;
    Exchange exchange = link.exchange();
    constexpr std::uint32_t first_bit = 0x100;
    for (std::size_t index = 0; index < command.size(); ++index) {
        const std::uint32_t word = (index > 0 ? first_bit : 0) | command[index];
        for (std::uint32_t bit = first_bit; bit != 0; bit >>= 1U) {
            const std::uint32_t levels = others | ((word & bit) != 0 ? data : 0);
            exchange.write(Reg::gpiox, levels).write(Reg::gpiox, levels | clock);
        }
    }
    exchange.write(Reg::gpiox, others).write(Reg::gpiox, others | select).run();
}

} // namespace

void start_panel(BusLink& link, const Panel& panel)
{
    for (const StartupStep& step : panel.startup) {
        if (!step.command.empty()) {
            send_to_panel(link, panel.startup_pins, step.command);
        } else if (step.pins.outputs != 0) {
            write_pins(link, step.pins.outputs, step.pins);
        }
        link.pause(step.wait);
    }
}

} // namespace eve
