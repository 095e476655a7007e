// The flash on a BT81x, a sector at a time. Everything passes through RAM_G and is checked by CRC.
#pragma once

#include "daemon/chip/coprocessor.hpp"
#include "protocol/wire/wire.hpp"

namespace eve {

inline constexpr std::uint32_t sector_bytes = wire::flash_sector_bytes;

struct FlashInfo {
    std::uint32_t bytes = 0;
    wire::FlashState state = wire::FlashState::none;
    std::uint32_t fast_result = 0; // of CMD_FLASHFAST

    bool operator==(const FlashInfo&) const = default;
    // Why the state is not `full`, and the remedy.
    std::string problem(const Model& model) const;
    // Why the chip cannot get at the bytes before `end`, or empty.
    std::string out_of_reach(const Model& model, std::uint64_t end) const;
};

// The chip is well, but the flash does not do as it is told.
class FlashError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

class Flash {
public:
    // `blob_hangs` outlasts boots, and keeps a bad blob from stopping every one.
    Flash(BusLink& link, Coprocessor& coprocessor, bool& blob_hangs)
        : link_(link), coprocessor_(coprocessor), blob_hangs_(blob_hangs)
    {
    }

    // As fast as the blob allows. After each boot and each reset of the coprocessor.
    void start();
    const FlashInfo& info() const { return info_; }

    // `scratch` is a sector of free RAM_G.
    Bytes read_sector(std::uint32_t offset, std::uint32_t scratch);
    // False if it holds that already.
    bool write_sector(std::uint32_t offset, ByteView bytes, std::uint32_t scratch);

    // The graphics engine keeps what it has drawn from flash, and a write leaves that stale.
    void note_drawn_from() { was_drawn_from_ = true; }
    Time cache_due() const;
    // Blanks the screen.
    void clear_cache();

private:
    std::uint32_t crc_of_ram(std::uint32_t address);
    std::uint32_t crc_of_sector(std::uint32_t offset, std::uint32_t scratch);
    void attach_anew();

    BusLink& link_;
    Coprocessor& coprocessor_;
    bool& blob_hangs_;
    FlashInfo info_;
    bool was_drawn_from_ = false;
    bool cache_is_stale_ = false;
    Time written_at_;
};

} // namespace eve
