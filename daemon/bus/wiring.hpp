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
    std::optional<std::uint16_t> i2c_address; // on the simulator, selects I2C
    // GPIO lines, empty where not wired. On the simulator any name wires its pin.
    std::string power_down;
    std::string interrupt;
    std::string chip_select;
};

struct Wiring {
    std::unique_ptr<Bus> bus;
    std::unique_ptr<OutputPin> power_down;   // may be null, and may use the bus
    std::unique_ptr<InterruptPin> interrupt; // may be null
};

// All throw HardwareError.
Wiring open_wiring(const WiringConfig& config, BusCounters& counters);
std::unique_ptr<Bus> open_spidev(const std::string& device, std::unique_ptr<OutputPin> chip_select,
                                 BusCounters& counters);
std::unique_ptr<Bus> open_i2c_dev(const std::string& device, std::uint16_t address, BusCounters& counters);
Wiring open_simulator(const WiringConfig& config, BusCounters& counters);

// `enable` says how to make the node appear.
[[noreturn]] void throw_cannot_open(const std::string& device, std::string_view enable);

} // namespace eve
