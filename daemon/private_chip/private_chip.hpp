// The chip that a client believes it has.
#pragma once

#include "daemon/frame/frame.hpp"
#include "daemon/frame/trackers.hpp"

#include <functional>

namespace eve {

struct ChipInfo;
struct ChipState;
class FlashReader;

// Methods that throw a Refusal have changed nothing.
class PrivateChip {
public:
    explicit PrivateChip(std::shared_ptr<const ChipInfo> chip, std::shared_ptr<FlashReader> flash = nullptr);
    PrivateChip(const PrivateChip&) = delete;
    PrivateChip& operator=(const PrivateChip&) = delete;
    ~PrivateChip();

    std::vector<wire::Result> run(ByteView batch);
    void place(const Placement& placement);

    // The coprocessor's background tasks. `frames` is the time, in sixtieths of a second.
    bool animates() const;
    bool sketches() const;
    void animate(std::uint32_t frames);
    void sketch(std::span<const wire::Touch> touches);
    // CMD_PLAYVIDEO and CMD_RUNANIM. A Refusal ends them, and drops the commands that waited.
    bool plays() const;
    void play();

    const Placement& placement() const;
    // Null before the first swap. The same object for as long as the picture stays.
    std::shared_ptr<const Frame> frame() const;
    // How many lists it has shown.
    std::uint64_t swaps() const;
    const Trackers& trackers() const;
    // Whether a text has had a character that is drawn as "?".
    bool lacked_character() const;

private:
    void change(const std::function<void(ChipState&)>& edit);

    std::shared_ptr<const ChipInfo> chip_;
    std::unique_ptr<ChipState> state_;
};

} // namespace eve
