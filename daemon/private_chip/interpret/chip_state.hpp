// Everything that a layer's private chip remembers. Cheap to copy: a batch works on a copy, so that it applies whole
// or not at all.
#pragma once

#include "daemon/accounts/memory_budget.hpp"
#include "daemon/frame/trackers.hpp"
#include "daemon/private_chip/interpret/background.hpp"
#include "daemon/private_chip/interpret/matrix.hpp"
#include "daemon/private_chip/state/address_space.hpp"
#include "daemon/private_chip/state/widget.hpp"
#include "protocol/eve/streams/video.hpp"

namespace eve {

struct Animation {
    enum class Loop : std::uint32_t { once, repeat, hold };

    std::uint32_t object = 0;
    bool in_flash = false;
    Point at;
    Loop loop = Loop::once;
    Time started;
};

struct Video {
    std::uint32_t source = 0; // OPT_FLASH, OPT_MEDIAFIFO, or 0 for `data`
    ByteQueue data;
    std::uint32_t flash_offset = 0;
    AviStream stream;
    std::optional<Time> frame_due; // once CMD_PLAYVIDEO has shown its list
};

// A command that waits for data or plays, and those that came after it.
struct Wait {
    Command command{};
    std::array<std::uint32_t, 2> arguments{};
    std::optional<std::size_t> media_seen; // bytes that were too few
    Time next_frame;                       // of CMD_RUNANIM
    Bytes held;
    std::shared_ptr<Charge> held_charge;
};

// What CMD_COLDSTART resets.
struct CoprocessorState {
    CoprocessorState();

    WidgetColors colors;
    Matrix matrix;
    std::array<FontSource, handle_count> fonts;
    Trackers trackers;
    BackgroundTask task;
    std::optional<std::uint32_t> recording_at; // between CMD_NEWLIST and CMD_ENDLIST
    std::array<std::optional<Animation>, 32> animations;
    std::optional<Video> video;
    std::optional<Wait> wait;
    std::uint32_t flash_source = 0;
    std::uint32_t number_base = 10;
    std::uint16_t fill_width = 0;
};

// For CMD_GETPTR, CMD_GETPROPS and CMD_GETIMAGE.
struct LastLoad {
    std::uint32_t end = 0;
    std::uint32_t props_address = 0;
    Bitmap bitmap{};
    std::uint32_t palette = 0;
};

struct ChipState {
    explicit ChipState(const ChipInfo& chip);

    // Makes `frame` anew from `shown_list`. After a refusal, `position` is as link() leaves it.
    void link_frame(std::uint32_t& position);
    // The same after a write to memory, but keeps the frame if the write did not reach it.
    void refresh_frame();
    void seal();

    Placement placement;
    AddressSpace space;
    Handles handles;
    CoprocessorState coprocessor;
    LastLoad last_load;
    bool lacked_character = false;                                // a text has had one that its font cannot hold
    std::shared_ptr<const std::vector<std::uint32_t>> shown_list; // null before the first swap
    std::shared_ptr<const Frame> frame;
    std::uint64_t swaps = 0;
};

} // namespace eve
