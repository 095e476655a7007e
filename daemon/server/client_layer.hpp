// A connection's layer, and the requests that change it. Touches nothing outside itself, so it can work on the
// client's own thread.
#pragma once

#include "daemon/accounts/memory_budget.hpp"
#include "daemon/encoder/picture_layer.hpp"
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
    Bytes want_keys(bool wanted);
    Bytes run_batch(std::uint32_t serial, ByteView batch);
    Bytes take_pixels(const wire::Pixels& layout, const Fd& memory, const PixelConfig& config);
    Bytes commit(std::uint32_t serial, ByteView damage);

    // For all that follows. A pixel layer makes a frame if one is due.
    void set_turn(const std::optional<Turn>& turn) { turn_ = turn; }
    void refresh();

    // Moves a spinner, screensaver or sketch on. If that would make a frame that is refused, the last one stays.
    void run_background(std::uint32_t frames, std::span<const wire::Touch> touches);

    // Moves a video or CMD_RUNANIM on. Gives the reason if that has ended it.
    std::optional<std::string> play();

    const LayerContent& content() const { return content_; }
    std::optional<Progress> progress() const
    {
        return shows_pixels_ ? std::optional(pixels_->progress()) : std::nullopt;
    }
    bool animates() const { return !shows_pixels_ && chip_.animates(); }
    bool plays() const { return chip_.plays(); }
    bool lacked_character() const { return chip_.lacked_character(); }
    bool sketches() const { return !shows_pixels_ && chip_.sketches(); }

private:
    Bytes finish(std::uint32_t serial, bool forced, ByteView results);

    std::shared_ptr<const ChipInfo> info_;
    PrivateChip chip_;
    std::unique_ptr<PictureLayer> pixels_;
    std::unique_ptr<PictureLayer> next_pixels_; // a new buffer, until its first commit
    Charge pixels_charge_;                      // for the newest
    bool shows_pixels_ = false;                 // until the private chip's next swap
    std::optional<Turn> turn_;
    bool is_admin_;
    LayerContent content_;
};

} // namespace eve
