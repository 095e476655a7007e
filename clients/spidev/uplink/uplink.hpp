// Gathers the program's commands and writes into batches for its private chip in eved. Hides eved's restarts.
#pragma once

#include "clients/spidev/uplink/journal.hpp"
#include "protocol/wire/refusal.hpp"

namespace eve::run {

class Uplink {
public:
    // What eved refuses is reported and left out, unless a chip would fault there and `fault` raises that. What came
    // before the command has then been done, and what the FIFO held after it has not.
    Uplink(LayerLink& link, std::function<bool(const std::string&)> fault);

    void add(ByteView command);
    void write(std::uint32_t address, ByteView data);
    // Waits until the frame before has been shown, and then sends the command at once.
    void send_swap(ByteView command, bool from_fifo);
    // Gives the results, or nothing after a fault.
    std::optional<std::vector<eved::Result>> flush();
    Bytes read(std::uint32_t address, std::uint32_t count);
    void wait_until_shown();
    // Does what is due, and says when to call again.
    Time service();

    // RAM_G, RAM_DL and RAM_PAL are in eved. Gives the bytes from `address` to the end of its memory, or 0.
    std::uint32_t room_at(std::uint32_t address) const;
    std::uint32_t list_position() const { return journal_.list_position(); }
    bool tracks(int tag) const { return journal_.state().tracks(tag); }
    std::uint64_t swaps() const { return swaps_; }
    std::uint32_t rom_fonts_address() const { return rom_fonts_address_; }
    std::span<const FontMetrics> rom_fonts() const { return rom_fonts_; }

private:
    void enqueue(ByteView command, bool from_fifo);
    std::optional<Refusal> submit(const Batch& batch, bool swaps);
    bool send_in_parts(Batch batch);
    void despite_restarts(const std::function<void()>& work);

    LayerLink& link_;
    const Model& model_;
    std::function<bool(const std::string&)> fault_;
    std::uint32_t rom_fonts_address_;
    std::vector<FontMetrics> rom_fonts_;
    Journal journal_;
    Batch batch_;
    std::vector<eved::Result> results_; // of the last submit()
    std::uint32_t write_address_ = 0;   // writes that follow on each other become one command
    Bytes write_data_;
    Time flush_at_ = no_deadline;
    Time next_swap_;
    std::uint64_t swaps_ = 0;
};

} // namespace eve::run
