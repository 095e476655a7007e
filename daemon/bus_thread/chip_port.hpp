// The sender's way to the real chip.
#pragma once

#include "daemon/chip/chip.hpp"
#include "daemon/sender/port.hpp"

namespace eve {

class ChipPort : public Port {
public:
    explicit ChipPort(Chip& chip) : chip_(chip) {}

    std::size_t write_limit() const override { return chip_.link().piece_bytes(); }
    void write(std::uint32_t address, ByteView bytes) override
    {
        chip_.coprocessor().finish_writing();
        Exchange exchange = chip_.link().exchange();
        exchange.write(address, bytes);
        chip_.link().write_piece(std::move(exchange));
    }
    Bytes read(std::uint32_t address, std::uint32_t size) override
    {
        Bytes bytes(size);
        chip_.link().read_surely(address, bytes);
        return bytes;
    }
    void run(Words commands) override { chip_.coprocessor().send_writing(commands); }
    std::vector<std::uint32_t> ask(Words commands, std::span<const std::size_t> places) override
    {
        return chip_.coprocessor().ask_all(commands, places);
    }
    void show(Words commands) override { chip_.coprocessor().send_list(commands); }

private:
    Chip& chip_;
};

} // namespace eve
