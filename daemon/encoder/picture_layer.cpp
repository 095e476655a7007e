#include "daemon/encoder/picture_layer.hpp"

namespace eve {

PictureLayer::PictureLayer(const wire::Pixels& layout, const Fd& memory, const ChipInfo& chip,
                           const PixelConfig& config)
    : canvas_(layout, memory, *chip.model), encoder_(chip, canvas_.pictures().area(), config),
      picture_{.size = canvas_.pictures().area().size()}
{
}

void PictureLayer::commit(std::span<const wire::Damage> damage)
{
    canvas_.commit(damage);
    picture_.opaque = canvas_.opaque();
    if (!canvas_.pictures().changed().empty()) {
        encoder_.note_news();
    }
}

bool PictureLayer::work(const Placement& placement, std::uint32_t serial, const std::optional<Turn>& turn, Time now)
{
    const FrameRef before = progress().frame;
    if (std::exchange(picture_.placement, placement) != placement) {
        encoder_.note_news();
    }
    if (turn && now >= progress().due(*turn)) {
        Snapshots& pictures = canvas_.pictures();
        const Encoder::Call call{placement, *turn, picture_.opaque == Region{pictures.area()}, now, host_time_};
        if (!encoder_.survey(pictures, call)) {
            encoder_.encode(pictures, call);
        }
    }
    const Progress& done = progress();
    picture_.need = done.need;
    picture_.is_changed = done.has_news;
    picture_.stay = done.stay;
    picture_.quality = done.quality;
    picture_.shortage = done.shortage;
    if (!done.has_news && !done.is_behind) {
        picture_.serial = serial;
    }
    return done.frame != before;
}

} // namespace eve
