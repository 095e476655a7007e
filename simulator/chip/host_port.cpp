#include "simulator/chip/host_port.hpp"

#include <cerrno>

namespace eve::sim {
namespace {

constexpr std::size_t header_bytes = 3;
constexpr std::uint32_t max_spi_hz = 30'000'000;
constexpr std::uint32_t max_unclocked_spi_hz = 11'000'000;
constexpr std::uint32_t max_i2c_hz = 3'400'000;

enum class Prefix : std::uint8_t { read, command, write, undefined };

Prefix prefix_of(ByteView sent)
{
    return Prefix{static_cast<std::uint8_t>(sent[0] >> 6U)};
}

std::uint64_t clocks_of(sim_link::Kind bus, const sim_link::Transaction& header)
{
    const std::uint64_t bytes = std::uint64_t{header.write_bytes} + header.read_bytes;
    if (bus == sim_link::Kind::spi) {
        return 8 * bytes / std::max<std::uint64_t>(header.lanes, 1);
    }
    // Each byte is acknowledged, and each start is followed by the device's address.
    return 9 * (bytes + (header.read_bytes > 0 ? 2 : 1));
}

} // namespace

void HostPort::unplug(std::uint8_t idle_level)
{
    plugged_ = false;
    idle_level_ = idle_level;
    chip_.lose_power();
}

void HostPort::plug()
{
    if (!std::exchange(plugged_, true)) {
        chip_.lose_power();
    }
}

void HostPort::fail_calls(std::uint64_t count, int error)
{
    calls_to_fail_ = count;
    error_ = error;
}

void HostPort::set_bit_errors(const BitErrors& errors)
{
    bit_errors_ = errors;
    random_.seed(errors.seed);
}

BusResult HostPort::call(sim_link::Kind bus, std::span<const BusTransaction> transactions)
{
    ++counters_.calls;
    if (calls_to_fail_ > 0) {
        --calls_to_fail_;
        return {.error = error_};
    }
    BusResult result;
    for (const BusTransaction& transaction : transactions) {
        const sim_link::Transaction& header = transaction.header;
        if (bus == sim_link::Kind::i2c && !i2c_acknowledged(transaction)) {
            return {.error = ENXIO};
        }
        ++counters_.transactions;
        counters_.bytes += header.write_bytes + header.read_bytes;
        result.clocks += clocks_of(bus, header);
        result.duration += duration_of(static_cast<double>(clocks_of(bus, header)), header.clock_hz);
        result.read.resize(result.read.size() + header.read_bytes, plugged_ ? 0 : idle_level_);
        const auto read = std::span(result.read).last(header.read_bytes);
        if (plugged_) {
            bus == sim_link::Kind::spi ? spi(transaction, read) : i2c(transaction, read);
        }
        after_transaction();
    }
    return result;
}

void HostPort::check_spi_clock(const sim_link::Transaction& header)
{
    const double mhz = header.clock_hz / 1e6;
    if (header.clock_hz > max_spi_hz) {
        core_.breaches.report("bus-clock", "SPI at {} MHz; the limit is 30", mhz);
    } else if (!chip_.takes_fast_spi() && header.clock_hz > max_unclocked_spi_hz) {
        core_.breaches.report("bus-clock", "SPI at {} MHz before the {} runs; the limit is 11", mhz,
                              chip_.clock_running() ? "pixel clock" : "system clock");
    } else if (header.lanes > 1 && header.clock_hz * (header.lanes / 2.0) > core_.system_hz) {
        core_.breaches.report("bus-clock", "{} lanes at {} MHz are too fast for a system clock of {} MHz", header.lanes,
                              mhz, core_.system_hz / 1e6);
    }
}

bool HostPort::lanes_fit(const sim_link::Transaction& header, ByteView sent)
{
    const unsigned lanes = 1U << bits(core_.get(Reg::spi_width), 0, 2);
    const bool is_active = sent.size() == header_bytes && std::ranges::count(sent, 0) == header_bytes;
    // A host that finds the chip in an unknown state has to try the reset at each width.
    if (HostCommand{sent[0]} == HostCommand::reset) {
        return header.lanes == lanes;
    }
    if (lanes > 1 && (prefix_of(sent) == Prefix::command || is_active)) {
        core_.breaches.report("spi-width", "host command {:#04x} is ignored in dual and quad mode", sent[0]);
        return false;
    }
    if (header.lanes != lanes) {
        core_.breaches.report("spi-width", "a transaction on {} lanes while the chip listens on {}", header.lanes,
                              lanes);
    }
    return header.lanes == lanes;
}

void HostPort::spi(const BusTransaction& transaction, std::span<std::uint8_t> read)
{
    Bytes sent(transaction.written.begin(), transaction.written.end());
    sent.resize(sent.size() + read.size());
    check_spi_clock(transaction.header);
    if (sent.empty() || !lanes_fit(transaction.header, sent)) {
        return;
    }
    Bytes received(sent.size());
    decode(sent, 1 + bits(core_.get(Reg::spi_width), 2, 1), received, transaction.header.clock_hz);
    std::ranges::copy(ByteView(received).last(read.size()), read.begin());
}

bool HostPort::i2c_acknowledged(const BusTransaction& transaction) const
{
    const int address = transaction.header.i2c_address;
    const int strapped = core_.board.i2c_address;
    return plugged_ && core_.model.ft80x() && chip_.power() != Power::powerdown &&
           (strapped < 0 ? address / 8 == 0x20 / 8 : address == strapped);
}

void HostPort::i2c(const BusTransaction& transaction, std::span<std::uint8_t> read)
{
    if (transaction.header.clock_hz > max_i2c_hz) {
        core_.breaches.report("bus-clock", "I2C at {} MHz; the limit is 3.4", transaction.header.clock_hz / 1e6);
    }
    Bytes sent(transaction.written.begin(), transaction.written.end());
    if (!read.empty() && (sent.size() != header_bytes || prefix_of(sent) != Prefix::read)) {
        core_.breaches.report("transaction", "an I2C read takes 3 address bytes and no dummy byte, not {} bytes",
                              sent.size());
    } else if (!sent.empty()) {
        sent.resize(sent.size() + read.size());
        Bytes received(sent.size());
        decode(sent, 0, received, transaction.header.clock_hz);
        std::ranges::copy(ByteView(received).last(read.size()), read.begin());
    }
}

void HostPort::decode(ByteView on_wire, std::size_t dummy_bytes, std::span<std::uint8_t> received,
                      std::uint32_t clock_hz)
{
    Bytes sent(on_wire.begin(), on_wire.end());
    damage(std::span(sent).first(bit_errors_.in_addresses ? std::min(sent.size(), header_bytes) : 0), clock_hz);
    if (sent.size() < header_bytes || prefix_of(sent) == Prefix::undefined) {
        core_.breaches.report("transaction", "{} bytes starting with {:#04x} are no read, write or host command",
                              sent.size(), sent[0]);
        return;
    }
    const std::uint32_t address = (sent[0] & 0x3fU) << 16U | sent[1] << 8U | sent[2];
    if (prefix_of(sent) == Prefix::command) {
        chip_.host_command(sent[0], sent[1]);
    } else if (prefix_of(sent) == Prefix::write) {
        const std::span data = std::span(sent).subspan(header_bytes);
        damage(bit_errors_.in_writes ? data : std::span<std::uint8_t>{}, clock_hz);
        chip_.write(address, data);
    } else if (address == 0 && (chip_.power() != Power::active || sent.size() <= header_bytes + dummy_bytes)) {
        chip_.host_command(static_cast<std::uint8_t>(HostCommand::active), 0);
    } else if (sent.size() > header_bytes + dummy_bytes) {
        const auto data = received.subspan(header_bytes + dummy_bytes);
        chip_.read(address, data);
        damage(bit_errors_.in_reads ? data : std::span<std::uint8_t>{}, clock_hz);
    }
}

void HostPort::damage(std::span<std::uint8_t> data, std::uint32_t clock_hz)
{
    if (clock_hz <= bit_errors_.above_hz || clock_hz >= bit_errors_.below_hz ||
        (bit_errors_.rate == 0 && bit_errors_.next_bytes == 0)) {
        return;
    }
    std::bernoulli_distribution strikes(std::min(8 * bit_errors_.rate, 1.0));
    for (std::uint8_t& byte : data) {
        if (bit_errors_.next_bytes > 0 || strikes(random_)) {
            bit_errors_.next_bytes -= bit_errors_.next_bytes > 0 ? 1 : 0;
            byte ^= static_cast<std::uint8_t>(1U << random_() % 8);
            core_.breaches.excuse(true);
        }
    }
}

} // namespace eve::sim
