#include "daemon/chip/bus_link.hpp"

#include <cmath>

namespace eve {
namespace {

constexpr std::size_t address_bytes = 3;

Bytes address_header(std::uint32_t address)
{
    return {static_cast<std::uint8_t>(address >> 16U), static_cast<std::uint8_t>(address >> 8U),
            static_cast<std::uint8_t>(address)};
}

} // namespace

Exchange& Exchange::write(std::uint32_t address, ByteView data)
{
    constexpr std::uint32_t write_flag = 0x800000;
    // Header and data share a buffer: apart, spidev's rounding would cost 128 bytes of each call.
    const std::size_t most = (bus_.max_transfer() - address_bytes) / 4 * 4;
    for (std::uint32_t done = 0; done < data.size(); done += static_cast<std::uint32_t>(most)) {
        Bytes bytes = address_header(write_flag | (address + done));
        append(bytes, data.subspan(done, std::min(most, data.size() - done)));
        transactions_.push_back({std::move(bytes), {}});
    }
    return *this;
}

Exchange& Exchange::read(std::uint32_t address, std::span<std::uint8_t> data)
{
    const std::size_t most = bus_.max_transfer() - address_bytes - 1;
    for (std::uint32_t done = 0; done < data.size(); done += static_cast<std::uint32_t>(most)) {
        Bytes header = address_header(address + done);
        if (bus_.kind() == BusKind::spi) {
            header.push_back(0); // the dummy byte
        }
        transactions_.push_back({std::move(header), data.subspan(done, std::min(most, data.size() - done))});
    }
    return *this;
}

void Exchange::run()
{
    bus_.run(transactions_);
    transactions_.clear();
}

void send_host_command(Bus& bus, HostCommand command, std::uint8_t parameter)
{
    const std::array transactions{Transaction{{static_cast<std::uint8_t>(command), parameter, 0}, {}}};
    bus.run(transactions);
}

Exchange BusLink::exchange()
{
    if (first_use_ == no_deadline) {
        first_use_ = Clock::now();
    }
    Exchange next = held_ ? std::move(*held_) : Exchange(bus_, model_);
    held_.reset();
    return next;
}

void BusLink::write_piece(Exchange piece)
{
    if (expects_poll_) {
        held_.emplace(std::move(piece));
    } else {
        piece.run();
    }
}

std::uint32_t BusLink::read(Reg reg)
{
    std::uint32_t value = 0;
    exchange().read(reg, value).run();
    return value;
}

void BusLink::read_surely(std::uint32_t address, std::span<std::uint8_t> data)
{
    constexpr int most_tries = 24;
    Bytes again;
    for (std::size_t done = 0, tries = 0; done < data.size();) {
        // A shorter part is more likely to arrive whole.
        const std::size_t size = std::max<std::size_t>(piece_bytes() / 2 >> tries, 4);
        const std::span part = data.subspan(done, std::min(size, data.size() - done));
        const auto at = static_cast<std::uint32_t>(address + done);
        again.resize(part.size());
        exchange().read(at, part).read(at, again).run();
        if (std::ranges::equal(part, again)) {
            done += part.size();
            tries -= tries > 0 ? 1 : 0;
            continue;
        }
        count_error(ErrorPlace::bus);
        if (++tries > most_tries) {
            throw HardwareError("no two readings of the chip agree; check the cable, or lower bus.speed_hz");
        }
    }
}

std::uint32_t BusLink::read_surely(Reg reg)
{
    std::uint32_t value = 0;
    read_surely(model_.address(reg), writable_bytes_of(value));
    return value;
}

std::size_t BusLink::piece_bytes() const
{
    // On a slow bus, smaller pieces than this would be mostly addresses.
    constexpr std::size_t least = 124;
    const auto in_two_ms = static_cast<std::size_t>(std::lround(2e-3 / seconds_per_byte()));
    constexpr std::size_t poll_bytes = 6 * CallLimits::rounding;
    const std::size_t room =
        bus_.max_transfer() - (expects_poll_ && bus_.max_transfer() > 2 * poll_bytes ? poll_bytes : 0);
    return std::min(std::max(in_two_ms, least), room - address_bytes) / 4 * 4;
}

bool BusLink::wait_until(const std::function<bool()>& done, Duration limit) const
{
    // Counting pauses rather than reading the clock, so that a stall of the host is not blamed on the chip.
    Duration waited{};
    for (Duration step = 100us; !done(); step = std::min<Duration>(2 * step, 4ms)) {
        if (waited >= limit) {
            return false;
        }
        pause(step);
        waited += step;
    }
    return true;
}

} // namespace eve
