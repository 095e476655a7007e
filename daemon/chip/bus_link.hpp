// Reads and writes of the chip's address space.
#pragma once

#include "common/clock.hpp"
#include "daemon/bus/bus.hpp"
#include "daemon/chip/settings_registers.hpp"

#include <functional>
#include <optional>

namespace eve {

// Accesses that go out together, in order, at run(). Destinations of reads must live until then.
class Exchange {
public:
    Exchange(Bus& bus, const Model& model) : bus_(bus), model_(model) {}

    Exchange& write(std::uint32_t address, ByteView data);
    Exchange& write(Reg reg, std::uint32_t value) { return write(model_.address(reg), bytes_of(value)); }
    Exchange& read(std::uint32_t address, std::span<std::uint8_t> data);
    // Reads only as many bytes as `value` has.
    template <typename T>
    Exchange& read(Reg reg, T& value)
    {
        return read(model_.address(reg), writable_bytes_of(value));
    }
    void run();

private:
    Bus& bus_;
    const Model& model_;
    std::vector<Transaction> transactions_;
};

void send_host_command(Bus& bus, HostCommand command, std::uint8_t parameter = 0);

// The way to a running chip, which its parts share. It may hold back a write, to send it with the next exchange.
class BusLink {
public:
    // Long work calls this between its pieces and while it waits, so that touch goes first.
    using Pause = std::function<void(Duration)>;
    // Far longer than anything that eved asks of the chip takes.
    static constexpr Duration patience = 250ms;

    BusLink(Bus& bus, const Model& model, Pause pause) : bus_(bus), model_(model), pause_(std::move(pause)) {}
    BusLink(const BusLink&) = delete;
    BusLink& operator=(const BusLink&) = delete;

    const Model& model() const { return model_; }
    // Starts with the piece that is held back, if there is one.
    Exchange exchange();
    // When the first exchange since the last call of this began, or no_deadline.
    Time take_first_use() { return std::exchange(first_use_, no_deadline); }
    std::uint32_t read(Reg reg);
    // For what does not change by itself. Each part is read until two readings in a row agree.
    void read_surely(std::uint32_t address, std::span<std::uint8_t> data);
    std::uint32_t read_surely(Reg reg);
    // For a register that starts something. What should last goes through settings().
    void write(Reg reg, std::uint32_t value) { exchange().write(reg, value).run(); }
    SettingsRegisters& settings() { return settings_; }
    void count_error(ErrorPlace place) { bus_.count_error(place); }

    // How much to move between pauses: one transfer, of about 2 ms at most. A multiple of 4.
    std::size_t piece_bytes() const;
    // Runs the writes of such a piece, or holds them back.
    void write_piece(Exchange piece);
    // While a poll is about to be due, a piece leaves room for it and waits to share its call.
    void expect_poll(bool soon) { expects_poll_ = soon && bus_.kind() == BusKind::spi; }
    bool holds_piece() const { return held_.has_value(); }
    // As measured on the latest long calls.
    double seconds_per_byte() const { return bus_.rate().seconds_per_byte(); }
    void pause(Duration duration = {}) const { pause_(duration); }
    // Gives up, with false, at the limit.
    bool wait_until(const std::function<bool()>& done, Duration limit = patience) const;

private:
    Bus& bus_;
    const Model& model_;
    Pause pause_;
    SettingsRegisters settings_{*this};
    bool expects_poll_ = false;
    std::optional<Exchange> held_;
    Time first_use_ = no_deadline;
};

} // namespace eve
