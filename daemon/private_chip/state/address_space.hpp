// What a client's memory commands can reach: its own RAM_G, RAM_DL and RAM_PAL, and a few registers.
#pragma once

#include "common/geometry.hpp"
#include "daemon/chip/chip_info.hpp"
#include "daemon/frame/frame.hpp"
#include "daemon/private_chip/state/flash_reader.hpp"
#include "daemon/private_chip/state/media_fifo.hpp"
#include "protocol/eve/list_state.hpp"

#include <map>

namespace eve {

struct AddressSpace {
    explicit AddressSpace(const ChipInfo& of) : chip(&of), ram(of.model->ram_bytes) {}

    // What a write did besides storing bytes.
    struct Effect {
        bool changes_picture = false;
        bool swaps = false;
    };

    // Both refuse what is not the client's.
    Effect write(std::uint32_t address, ByteView data);
    Bytes read(std::uint32_t address, std::uint32_t count) const;

    FlashInfo flash_info() const { return flash ? flash->info() : FlashInfo(); }
    Bytes read_flash(std::uint64_t offset, std::uint32_t count) const;

    // Until any of the pixels at `address` are written again. Takes null too.
    void remember_jpeg(std::uint32_t address, std::shared_ptr<const PackedImage> jpeg);

    // The firmware reads a font's metrics when a text command runs, but eved links at the swap, or when a kept list is
    // appended. So the newest versions of the metrics are kept.
    std::uint16_t keep_font(std::uint32_t address, std::uint32_t size);
    // Null if it is gone.
    const MemoryRange* kept_font(std::uint32_t address, std::uint16_t version) const;

    void start_list();
    // At REG_CMD_DL, as the coprocessor does. The words must fit.
    void add_to_list(ByteView words);
    // Up to the last word written since start_list(): the chip would run on into an older list.
    std::vector<std::uint32_t> finished_list() const;

    const ChipInfo* chip;
    std::shared_ptr<FlashReader> flash;
    Size layer_size;
    Memory ram;
    std::map<std::uint32_t, std::shared_ptr<const PackedImage>> jpegs; // by address
    Memory palette{page_bytes};
    Memory list{list_bytes};
    std::uint32_t list_position = 0;
    std::uint32_t list_end = 0;
    Macros macros{dl::Nop{}.word(), dl::Nop{}.word()};
    MediaFifo media;
    std::uint8_t play_control = 1;
    std::uint32_t active_animations = 0;
    CopyDistances copy_distances{};
    bool is_busy = false; // a command waits

private:
    struct KeptFont {
        MemoryRange metrics;
        std::uint16_t version;
    };

    Effect write_register(std::uint32_t address, std::uint32_t value);
    std::uint32_t read_register(std::uint32_t address) const;

    std::vector<std::shared_ptr<const KeptFont>> fonts_; // the last used first
};

} // namespace eve
