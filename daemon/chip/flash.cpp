#include "daemon/chip/flash.hpp"

#include "daemon/chip/crc.hpp"
#include "protocol/eve/list_words.hpp"

#include <fmt/core.h>

namespace eve {
namespace {

// REG_FLASH_STATUS.
enum Status : std::uint8_t { starting, detached, basic, full };

constexpr std::uint32_t hung = 0xffffffff;
// Datasheets of serial flashes allow up to 0.4 s for erasing a sector, and more for a worn one.
constexpr Duration erase_patience = 3s;
constexpr int attempts = 3;

std::string_view explain(std::uint32_t fast_result)
{
    switch (fast_result) {
    case 0xe001:
        return "the chip does not support this flash";
    case 0xe002:
        return "its first sector has no blob; write Bridgetek's there with evectl flash write --overwrite-blob 0 FILE";
    case 0xe003:
        return "the blob in its first sector is damaged; write it again with evectl flash write --overwrite-blob 0 "
               "FILE";
    case 0xe004:
        return "the blob is for another chip or flash; write the right one with evectl flash write --overwrite-blob 0 "
               "FILE";
    case 0xe005:
        return "the test at full speed failed; check the flash's wiring, or use a newer blob";
    case hung:
        return "its blob hangs the chip; replace it with evectl flash write --overwrite-blob 0 FILE";
    default:
        return "the chip gives no known reason; write the blob again with evectl flash write --overwrite-blob 0 FILE";
    }
}

} // namespace

std::string FlashInfo::problem(const Model& model) const
{
    if (model.generation < Generation::eve3) {
        return fmt::format("the {} has no flash; only BT815 to BT818 do", model.name);
    }
    if (state == wire::FlashState::none) {
        return fmt::format("the {} finds no flash; check that the board has one", model.name);
    }
    if (state == wire::FlashState::full) {
        return {};
    }
    return fmt::format("the flash is not at full speed{}: {}",
                       fast_result == hung ? "" : fmt::format(" (error {:#x})", fast_result), explain(fast_result));
}

std::string FlashInfo::out_of_reach(const Model& model, std::uint64_t end) const
{
    return state != wire::FlashState::basic || end <= basic_flash_bytes
               ? ""
               : "the chip reaches only the first 16 MiB, since " + problem(model);
}

void Flash::start()
{
    info_ = {};
    if (link_.model().generation < Generation::eve3) {
        return;
    }
    link_.wait_until([&] { return link_.read(Reg::flash_status) % 4 != starting; });
    const auto status = [&] { return link_.read_surely(Reg::flash_status) % 4; };
    if (status() == detached) {
        coprocessor_.send(std::array{opcode(Command::flashattach)});
        coprocessor_.wait_idle(erase_patience);
    }
    if (status() < basic) {
        return;
    }
    constexpr std::uint32_t most_mebibytes = 256;
    info_ = {std::min(link_.read_surely(Reg::flash_size), most_mebibytes) << 20U, wire::FlashState::basic, hung};
    // Stays set if this boot fails here.
    if (!std::exchange(blob_hangs_, true)) {
        try {
            info_.fast_result = coprocessor_.ask(std::array{opcode(Command::flashfast), 0U}, erase_patience);
            blob_hangs_ = false;
        } catch (const CoprocessorError&) {
            coprocessor_.reset();
            attach_anew();
        }
    }
    if (status() == full) {
        info_.state = wire::FlashState::full;
    }
}

void Flash::attach_anew()
{
    coprocessor_.send(std::array{opcode(Command::flashdetach), opcode(Command::flashattach)});
    coprocessor_.wait_idle(erase_patience);
}

Time Flash::cache_due() const
{
    // Clearing blanks the screen, so it waits for the last of a run of writes.
    return cache_is_stale_ ? written_at_ + 300ms : no_deadline;
}

// The firmware wants both lists to draw nothing, and a third to be just begun.
void Flash::clear_cache()
{
    constexpr std::array blank{opcode(Command::dlstart), clear_all, dl::Display{}.word(), opcode(Command::swap)};
    coprocessor_.send(blank);
    coprocessor_.send(blank);
    coprocessor_.send(std::array{opcode(Command::dlstart), opcode(Command::clearcache)});
    coprocessor_.wait_idle();
    cache_is_stale_ = false;
}

std::uint32_t Flash::crc_of_ram(std::uint32_t address)
{
    return coprocessor_.ask(std::array{opcode(Command::memcrc), address, sector_bytes, 0U});
}

std::uint32_t Flash::crc_of_sector(std::uint32_t offset, std::uint32_t scratch)
{
    // The chip would fault. A job may have been queued before the blob went.
    if (const std::string reason = info_.out_of_reach(link_.model(), offset + sector_bytes); !reason.empty()) {
        throw FlashError(reason);
    }
    return coprocessor_.ask(std::array{opcode(Command::flashread), scratch, offset, sector_bytes,
                                       opcode(Command::memcrc), scratch, sector_bytes, 0U},
                            erase_patience);
}

Bytes Flash::read_sector(std::uint32_t offset, std::uint32_t scratch)
{
    Bytes bytes(sector_bytes);
    for (int attempt = 0; attempt < attempts; ++attempt) {
        const std::uint32_t crc = crc_of_sector(offset, scratch);
        link_.exchange().read(scratch, bytes).run();
        if (crc_of(bytes) == crc) {
            return bytes;
        }
    }
    throw FlashError(
        fmt::format("the sector at {:#x} is garbled on its way from the chip; lower bus.speed_hz", offset));
}

bool Flash::write_sector(std::uint32_t offset, ByteView bytes, std::uint32_t scratch)
{
    const std::uint32_t crc = crc_of(bytes);
    if (crc_of_sector(offset, scratch) == crc) {
        return false;
    }
    // Full speed runs on the blob that is about to go.
    if (offset == 0) {
        attach_anew();
    }
    cache_is_stale_ |= was_drawn_from_;
    written_at_ = Clock::now();
    bool arrived = false;
    bool written = false;
    for (int attempt = 0; attempt < attempts && !written; ++attempt) {
        link_.exchange().write(scratch, bytes).run();
        arrived = crc_of_ram(scratch) == crc;
        if (arrived) {
            coprocessor_.send(std::array{opcode(Command::flashupdate), offset, scratch, sector_bytes});
            coprocessor_.wait_idle(erase_patience);
            written_at_ = Clock::now();
            written = crc_of_sector(offset, scratch) == crc;
        }
    }
    if (offset == 0) {
        blob_hangs_ = false;
        start();
    }
    if (!written) {
        throw FlashError(fmt::format("the sector at {:#x} {}", offset,
                                     arrived ? "does not read back as written; the flash is worn out or write-protected"
                                             : "is garbled on its way to the chip; lower bus.speed_hz"));
    }
    return true;
}

} // namespace eve
