// The pixels of a connection's layer: its buffer, and the encoder that makes frames of that when it has its turn.
#pragma once

#include "daemon/encoder/encoder.hpp"
#include "daemon/pixels/canvas.hpp"

namespace eve {

class PictureLayer {
public:
    // Throws a Refusal unless the buffer is sound.
    PictureLayer(const wire::Pixels& layout, const Fd& memory, const ChipInfo& chip, const PixelConfig& config);

    std::uint64_t host_bytes() const { return canvas_.host_bytes(); }
    void commit(std::span<const wire::Damage> damage);
    // Makes a frame if one is due, and says so. `serial` is of the client's newest request.
    bool work(const Placement& placement, std::uint32_t serial, const std::optional<Turn>& turn, Time now);
    void note_host_time(Duration of_last_frame) { host_time_ = of_last_frame; }
    // Its frames have left the screen, and the next one starts afresh.
    void restart() { encoder_.restart(); }

    const Progress& progress() const { return encoder_.progress(); }
    const Encoder& encoder() const { return encoder_; }
    const Picture& picture() const { return picture_; }

private:
    Canvas canvas_;
    Encoder encoder_;
    Picture picture_;
    Duration host_time_{};
};

} // namespace eve
