#include "clients/spidev/uplink/uplink.hpp"

#include "clients/evectl/private_request.hpp"
#include "clients/spidev/report.hpp"

namespace eve::run {
namespace {

constexpr std::size_t full_batch_bytes = 256U << 10U;
// For a program that writes and never asks how it went.
constexpr Duration flush_delay = 5ms;

std::vector<FontMetrics> read_rom_fonts(LayerLink& link, std::uint32_t address)
{
    std::vector<FontMetrics> fonts;
    for (std::uint32_t font = first_rom_font; font <= link.model().last_rom_font; ++font) {
        fonts.push_back(load<FontMetrics>(link.read(address, sizeof(FontMetrics))));
        address += sizeof(FontMetrics);
    }
    return fonts;
}

// What a chip still does once its coprocessor has stopped.
Batch direct_writes_of(const Batch& batch)
{
    Batch writes;
    for (const Batch::Entry& entry : batch.entries) {
        writes.add(entry.from_fifo ? ByteView() : batch.command(entry), false);
    }
    return writes;
}

bool chip_faults_at(const eved::Error& last_refusal, eved::Layer& layer)
try {
    return load<wire::LastRefusal>(evectl::request(layer, wire::Type::last_refusal)).chip_faults != 0;
} catch (const eved::Error&) {
    // Release 0.1.0 does not know the request.
    return std::string_view(last_refusal.what()).ends_with(wire::chip_fault_note);
}

// The program never saw the batch, so an offset in the text would only mislead.
Refusal refusal_in(const eved::Error& error, eved::Layer& layer)
{
    std::string reason = error.what();
    const std::string offset = " at offset " + std::to_string(error.offset());
    if (const std::size_t found = reason.find(offset); found != std::string::npos) {
        reason.erase(found, offset.size());
    }
    return {static_cast<wire::Error>(error.code()), reason, static_cast<std::uint32_t>(error.offset()),
            chip_faults_at(error, layer)};
}

} // namespace

Uplink::Uplink(LayerLink& link, std::function<bool(const std::string&)> fault)
    : link_(link), model_(link.model()), fault_(std::move(fault)),
      rom_fonts_address_(load<std::uint32_t>(link.read(model_.rom_font_root(), 4))),
      rom_fonts_(read_rom_fonts(link, rom_fonts_address_)), journal_(link, rom_fonts_)
{
}

std::uint32_t Uplink::room_at(std::uint32_t address) const
{
    const auto room_in = [&](std::uint32_t start, std::uint32_t size) {
        return address - start < size ? start + size - address : 0;
    };
    return room_in(0, model_.ram_bytes) + room_in(model_.ram_dl(), list_bytes) +
           room_in(ram_pal, model_.ft80x() ? ram_pal_bytes : 0);
}

void Uplink::enqueue(ByteView command, bool from_fifo)
{
    if (!write_data_.empty()) {
        eved::Batch write = link_.layer().batch();
        batch_.add(contents_of(write.cmd_memwrite(write_address_, write_data_)), false);
        write_data_.clear();
    }
    batch_.add(command, from_fifo);
    if (flush_at_ == no_deadline) {
        flush_at_ = Clock::now() + flush_delay;
    }
}

void Uplink::add(ByteView command)
{
    if (batch_.bytes.size() + command.size() <= full_batch_bytes || flush()) {
        enqueue(command, true);
    }
}

void Uplink::write(std::uint32_t address, ByteView data)
{
    if (batch_.bytes.size() + write_data_.size() > full_batch_bytes) {
        flush();
    }
    if (write_data_.empty() || address != write_address_ + write_data_.size() || room_at(address) == 0) {
        enqueue({}, false);
        write_address_ = address;
    }
    append(write_data_, data);
}

void Uplink::send_swap(ByteView command, bool from_fifo)
{
    wait_until_shown();
    // eved may answer at once for a frame that changes nothing.
    while (Clock::now() < next_swap_) {
        link_.wait(next_swap_);
    }
    next_swap_ = std::max(next_swap_ + link_.frame_period(), Clock::now());
    enqueue({}, false);
    Batch swap;
    swap.add(command, from_fifo);
    Batch whole = batch_;
    whole.add(command, from_fifo);
    if (!submit(whole, true)) {
        batch_ = {};
        flush_at_ = no_deadline;
    } else if (!flush() && from_fifo) {
        return;
    } else if (const auto refusal = submit(swap, true)) {
        report("a frame is left out: " + std::string(refusal->what()));
        despite_restarts([&] { journal_.skip_frame(); });
    }
    ++swaps_;
}

std::optional<Refusal> Uplink::submit(const Batch& batch, bool swaps)
{
    try {
        despite_restarts([&] { results_ = journal_.submit(batch, swaps); });
        return std::nullopt;
    } catch (const eved::Error& refusal) {
        results_.clear();
        return refusal_in(refusal, link_.layer());
    }
}

// eved takes a batch whole or not at all, so a refused one goes in parts. False after a fault.
bool Uplink::send_in_parts(Batch batch)
{
    bool goes_on = true;
    while (const auto refusal = batch.bytes.empty() ? std::nullopt : submit(batch, false)) {
        const bool is_located = refusal->offset < batch.bytes.size();
        const Batch::Entry refused = batch.entry_at(is_located ? refusal->offset : 0);
        const std::string reason = refusal->what();
        bool faulted = false;
        if (refused.offset > 0) {
            faulted = !send_in_parts(batch.take_front(refused.offset));
        } else if (faulted = refusal->chip_faults && fault_(reason); !faulted) {
            report("left out: " + reason);
            // Words keep their places, for the sake of JUMP and CALL.
            const bool is_word = !is_command(load<std::uint32_t>(batch.take_front(refused.size).bytes));
            if (is_word && list_position() + 4 < list_bytes) {
                submit({Bytes{0, 0, 0, static_cast<std::uint8_t>(Op::nop)}}, false);
            }
        }
        if (faulted) {
            batch = direct_writes_of(batch);
            goes_on = false;
        }
    }
    return goes_on;
}

std::optional<std::vector<eved::Result>> Uplink::flush()
{
    enqueue({}, false);
    flush_at_ = no_deadline;
    results_.clear();
    return send_in_parts(std::exchange(batch_, {})) ? std::optional(results_) : std::nullopt;
}

Bytes Uplink::read(std::uint32_t address, std::uint32_t count)
{
    flush();
    Bytes bytes;
    despite_restarts([&] { bytes = link_.read(address, count); });
    return bytes;
}

void Uplink::wait_until_shown()
{
    despite_restarts([&] {
        while (!link_.layer().wait_shown(0ms)) {
            link_.wait(no_deadline);
            link_.check_for_restart();
        }
    });
}

Time Uplink::service()
{
    despite_restarts([&] { link_.check_for_restart(); });
    if (Clock::now() >= flush_at_) {
        flush();
    }
    return flush_at_;
}

void Uplink::despite_restarts(const std::function<void()>& work)
{
    for (bool is_lost = false;;) {
        try {
            if (is_lost) {
                journal_.restore();
            }
            work();
            return;
        } catch (const Restarted&) {
            is_lost = true;
        }
    }
}

} // namespace eve::run
