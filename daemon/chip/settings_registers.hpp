// The registers that only eved changes. It knows what each should hold, so it can find a spoilt one and write it again.
#pragma once

#include "common/bytes.hpp"
#include "protocol/eve/chips.hpp"

#include <map>

namespace eve {

class Exchange;
class BusLink;

class SettingsRegisters {
public:
    struct Setting {
        Reg reg;
        std::uint32_t value;
    };

    explicit SettingsRegisters(BusLink& link) : link_(link) {}

    // Writes them in order, reads them back, and writes again those that have not arrived.
    void set(std::vector<Setting> settings);
    void set(Reg reg, std::uint32_t value) { set({{reg, value}}); }
    // The last value that was set, or else the one that the chip was found with.
    std::uint32_t value(Reg reg);
    // At the end of a boot: from now on the registers are compared, also those that eved has left as they were.
    void watch();

    // What comparing them takes of the bus.
    std::size_t comparison_bytes() const;
    // Adds the reads for a comparison. Call spoilt() when the exchange has run.
    void ask(Exchange& exchange);
    // With the values that they should have. A wrong reading does not make one spoilt.
    std::vector<Setting> spoilt();

private:
    struct Expected {
        std::uint32_t value = 0;
        std::uint32_t loose_bits = 0; // that this chip does not give back as they were written
    };
    // Watched registers that follow each other, and so share a read.
    struct Run {
        std::vector<Reg> regs;
        std::vector<std::uint32_t> readings;
    };

    std::uint32_t wrong_bits(Reg reg, std::uint32_t reading);

    BusLink& link_;
    std::map<Reg, Expected> expected_;
    std::vector<Run> runs_;
};

} // namespace eve
