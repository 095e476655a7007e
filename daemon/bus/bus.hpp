// Transactions on SPI or I2C, packed into as few kernel calls as the bus allows.
#pragma once

#include "common/bytes.hpp"
#include "daemon/bus/rate_meter.hpp"

#include <atomic>
#include <stdexcept>

namespace eve {

// The bus, a pin or the chip does not work. The text names the cause and the remedy.
class HardwareError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

// One chip-select cycle, or one I2C write with a read after a repeated start.
struct Transaction {
    Bytes write;
    std::span<std::uint8_t> read;
};

struct BusCounters {
    std::atomic<std::uint64_t> calls;
    std::atomic<std::uint64_t> bytes;
    std::atomic<std::uint64_t> interrupts;
    std::atomic<std::uint64_t> calls_ended;
    std::atomic<std::uint32_t> clock_hz; // once the chip runs
    std::atomic<std::uint32_t> measured_hz;
    std::atomic<std::uint64_t> underruns;
    std::atomic<std::uint64_t> check_bytes; // of `bytes`, for finding bit errors and for lists that are renewed
    std::atomic<std::uint64_t> mended_errors;
    std::atomic<std::uint64_t> bus_errors; // those of them that happened on the bus
};

// Where a bit has gone wrong: on its way, or in what had arrived well.
enum class ErrorPlace { bus, chip };

enum class BusKind { spi, i2c };

struct CallLimits {
    std::size_t buffer_bytes; // for a call's writes, and again for its reads
    std::size_t transactions;

    // spidev rounds each transfer up to the kernel's DMA alignment; arm64's is the largest.
    static constexpr std::size_t rounding = 128;

    // An ioctl takes 511 transfers, and a transaction may need two.
    static constexpr CallLimits spidev(std::size_t bufsiz) { return {bufsiz / rounding * rounding, 255}; }
    // The datasheet ends each transaction with a stop, and i2c-dev sends one only at the end of a call.
    static constexpr CallLimits i2c_dev() { return {8192, 1}; }
};

class Bus {
public:
    Bus(const Bus&) = delete;
    Bus& operator=(const Bus&) = delete;
    virtual ~Bus() = default;

    // No transaction may have more than max_transfer() bytes, written and read together.
    void run(std::span<const Transaction> transactions);

    void count_error(ErrorPlace place)
    {
        ++counters_.mended_errors;
        counters_.bus_errors += place == ErrorPlace::bus ? 1 : 0;
    }

    BusKind kind() const { return kind_; }
    std::size_t max_transfer() const { return limits_.buffer_bytes; }
    std::uint32_t clock_hz() const { return clock_hz_; }
    void set_clock(std::uint32_t hz);
    std::uint8_t lanes() const { return lanes_; }
    void set_lanes(std::uint8_t lanes);
    // Starts anew with each change of the clock or the lanes.
    const RateMeter& rate() const { return rate_; }
    std::uint32_t measured_hz() const { return static_cast<std::uint32_t>(clock_hz_ * rate_.share()); }

protected:
    Bus(BusKind kind, CallLimits limits, BusCounters& counters) : kind_(kind), limits_(limits), counters_(counters) {}

    // A read is then one transfer, with its address. Each costs a Pi 5 tens of microseconds.
    bool is_full_duplex() const { return kind_ == BusKind::spi && lanes_ == 1; }

private:
    virtual void call(std::span<const Transaction> transactions) = 0;

    BusKind kind_;
    CallLimits limits_;
    BusCounters& counters_;
    std::uint32_t clock_hz_ = 0;
    std::uint8_t lanes_ = 1;
    RateMeter rate_;
};

} // namespace eve
