// A connection's layer, and the requests that change it. Touches nothing outside itself, so it can work on the
// client's own thread.
#pragma once

#include "daemon/accounts/memory_budget.hpp"
#include "daemon/pixels/canvas.hpp"
#include "daemon/private_chip/private_chip.hpp"
#include "daemon/scene/scene.hpp"

namespace eve {

class ClientLayer {
public:
    ClientLayer(std::shared_ptr<const ChipInfo> chip, std::shared_ptr<FlashReader> flash, bool is_admin)
        : info_(chip), chip_(std::move(chip), std::move(flash)), is_admin_(is_admin)
    {
    }

    // These return the payload of the `done` reply, or throw a Refusal and change nothing.
    Bytes configure(std::uint32_t serial, const wire::Configure& request);
    Bytes set_health(ByteView request);
    Bytes run_batch(std::uint32_t serial, ByteView batch);
    Bytes take_pixels(const wire::Pixels& layout, const Fd& memory, const PixelConfig& config);
    Bytes commit(std::uint32_t serial, ByteView damage);

    // Moves a spinner, screensaver or sketch on. If that would make a frame that is refused, the last one stays.
    void run_background(std::uint32_t frames, std::span<const wire::Touch> touches);

    // Moves a video or CMD_RUNANIM on. Gives the reason if that has ended it.
    std::optional<std::string> play();

    const LayerContent& content() const { return content_; }
    bool animates() const { return !mosaic_ && chip_.animates(); }
    bool plays() const { return chip_.plays(); }
    bool lacked_character() const { return chip_.lacked_character(); }
    bool sketches() const { return !mosaic_ && chip_.sketches(); }

private:
    std::shared_ptr<const Frame> current_frame() const;
    Bytes finish(std::uint32_t serial, bool forced, ByteView results);

    std::shared_ptr<const ChipInfo> info_;
    PrivateChip chip_;
    std::optional<Canvas> canvas_;
    Charge canvas_charge_;
    std::shared_ptr<const Mosaic> mosaic_; // unless the private chip's frame is newer
    bool is_admin_;
    LayerContent content_;
};

} // namespace eve
