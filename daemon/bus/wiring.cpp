#include "daemon/bus/wiring.hpp"

#include "daemon/bus/gpio.hpp"
#include "protocol/fd.hpp"

#include <fmt/core.h>

namespace eve {

Wiring open_wiring(const WiringConfig& config, BusCounters& counters)
{
    if (config.type == BusType::sim) {
        return open_simulator(config, counters);
    }
    const auto output = [](const std::string& line) { return line.empty() ? nullptr : gpio::open_output(line); };
    Wiring wiring;
    wiring.bus = config.type == BusType::spi ? open_spidev(config.device, output(config.chip_select), counters)
                                             : open_i2c_dev(config.device, config.i2c_address.value(), counters);
    wiring.power_down = output(config.power_down);
    wiring.interrupt = config.interrupt.empty() ? nullptr : gpio::open_interrupt(config.interrupt);
    return wiring;
}

void throw_cannot_open(const std::string& device, std::string_view enable)
{
    const int error = errno;
    const std::string_view remedy = error == ENOENT ? enable : "check bus.device, and that eved's user may open it";
    throw HardwareError(fmt::format("cannot open {}: {}; {}", device, error_text(error), remedy));
}

} // namespace eve
