// The chip's SPI and I2C ports, and what can go wrong on the wires to them.
#pragma once

#include "protocol/wire/sim_link.hpp"
#include "simulator/chip/chip.hpp"

#include <random>

namespace eve::sim {

struct BusTransaction {
    sim_link::Transaction header;
    ByteView written;
};

struct BusResult {
    int error = 0;
    Bytes read;
    std::uint64_t clocks = 0;
    Time duration{}; // at the transactions' own clock rates
};

struct BusCounters {
    std::uint64_t calls = 0;
    std::uint64_t transactions = 0;
    std::uint64_t bytes = 0;
};

struct BitErrors {
    double rate = 0;              // of each bit being wrong
    std::uint32_t above_hz = 0;   // slower transactions are clean
    std::uint32_t below_hz = ~0U; // and so are these, and faster ones
    std::uint64_t next_bytes = 0; // each of the next so many data bytes has one wrong bit
    bool in_reads = true;
    bool in_addresses = false; // and in the bits that tell a read from a write or a host command
    bool in_writes = true;
    std::uint32_t seed = 1;
};

class HostPort {
public:
    explicit HostPort(Chip& chip) : chip_(chip), core_(chip.engines.core) {}

    BusResult call(sim_link::Kind bus, std::span<const BusTransaction> transactions);
    // Called after each transaction, since INT_N can rise and fall again within one call.
    std::function<void()> after_transaction = [] {};
    const BusCounters& counters() const { return counters_; }

    // An unplugged chip has no power, and its MISO floats to `idle_level`.
    void unplug(std::uint8_t idle_level);
    void plug();
    bool plugged() const { return plugged_; }
    void fail_calls(std::uint64_t count, int error);
    void set_bit_errors(const BitErrors& errors);

private:
    void spi(const BusTransaction& transaction, std::span<std::uint8_t> read);
    bool i2c_acknowledged(const BusTransaction& transaction) const;
    void i2c(const BusTransaction& transaction, std::span<std::uint8_t> read);
    void check_spi_clock(const sim_link::Transaction& header);
    bool lanes_fit(const sim_link::Transaction& header, ByteView sent);
    void decode(ByteView on_wire, std::size_t dummy_bytes, std::span<std::uint8_t> received, std::uint32_t clock_hz);
    void damage(std::span<std::uint8_t> data, std::uint32_t clock_hz);

    Chip& chip_;
    Core& core_;
    BusCounters counters_;
    bool plugged_ = true;
    std::uint8_t idle_level_ = 0xff;
    std::uint64_t calls_to_fail_ = 0;
    int error_ = 0;
    BitErrors bit_errors_;
    std::mt19937 random_;
};

} // namespace eve::sim
