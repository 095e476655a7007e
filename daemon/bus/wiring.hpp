// The bus and pins that lead to the chip.
#pragma once

#include "daemon/bus/bus.hpp"
#include "daemon/bus/pins.hpp"

#include <memory>
#include <optional>
#include <string>

namespace eve {

enum class BusType { spi, i2c, sim };

struct WiringConfig {
    BusType type = BusType::spi;
    std::string device;
    std::uint32_t speed_hz = 0;
    bool slows_down_on_errors = true;
    std::optional<std::uint16_t> i2c_address; // on the simulator, selects I2C
    // GPIO lines, empty where not wired. On the simulator any name wires its pin.
    std::string power_down;
    std::string interrupt;
    std::string chip_select;
    std::uint8_t lanes = 1;
    std::optional<int> drive_strength; // of the chip's data outputs, 1 to 4

    bool operator==(const WiringConfig&) const = default;
};

struct Wiring {
    std::unique_ptr<Bus> bus;
    std::unique_ptr<OutputPin> power_down;   // may be null, and may use the bus
    std::unique_ptr<InterruptPin> interrupt; // may be null
    std::string caveat;                      // what the user should know of it, if anything
};

// All throw HardwareError.
Wiring open_wiring(const WiringConfig& config, BusCounters& counters);
Wiring open_spidev(const WiringConfig& config, std::unique_ptr<OutputPin> chip_select, BusCounters& counters);
std::unique_ptr<Bus> open_i2c_dev(const std::string& device, std::uint16_t address, BusCounters& counters);
Wiring open_simulator(const WiringConfig& config, BusCounters& counters);

std::size_t spidev_bufsiz();
// With the reason in errno.
[[noreturn]] void throw_cannot_open(const std::string& device, BusType type);

} // namespace eve
