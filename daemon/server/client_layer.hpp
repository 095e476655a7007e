// A connection's layer, and the requests that change it. Touches nothing outside itself, so it can work on the
// client's own thread.
#pragma once

#include "daemon/client/private_chip.hpp"
#include "daemon/scene/scene.hpp"

namespace eve {

class ClientLayer {
public:
    ClientLayer(std::shared_ptr<const ChipInfo> chip, bool is_admin) : chip_(std::move(chip)), is_admin_(is_admin) {}

    // Both return the payload of the `done` reply, or throw a Refusal and change nothing.
    Bytes configure(std::uint32_t serial, const wire::Configure& request);
    Bytes run_batch(std::uint32_t serial, ByteView batch);

    // Moves a spinner, screensaver or sketch on. If that would make a frame that is refused, the last one stays.
    void run_background(std::uint32_t frames, std::span<const wire::Touch> touches);

    const LayerContent& content() const { return content_; }
    bool animates() const { return chip_.animates(); }
    bool sketches() const { return chip_.sketches(); }

private:
    Bytes finish(std::uint32_t serial, bool changed, ByteView results);

    PrivateChip chip_;
    bool is_admin_;
    LayerContent content_;
};

} // namespace eve
