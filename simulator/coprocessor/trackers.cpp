#include "simulator/coprocessor/trackers.hpp"

namespace eve::sim {
namespace {

std::uint32_t value_of(const cmd::Track& area, Point finger)
{
    const Point offset{finger.x - area.x, finger.y - area.y};
    if (area.w == 1 && area.h == 1) {
        return angle_of(offset);
    }
    const int last = std::max(std::max(area.w, area.h) - 1, 1);
    return std::clamp(area.w >= area.h ? offset.x : offset.y, 0, last) * 0xffffU / last;
}

} // namespace

void Trackers::follow(Firmware& firmware)
{
    constexpr std::array registers{Reg::tracker, Reg::tracker_1, Reg::tracker_2, Reg::tracker_3, Reg::tracker_4};
    const auto& areas = firmware.settings.trackers;
    for (std::size_t slot = 0; slot < registers.size(); ++slot) {
        const auto& finger = firmware.chip.touch.tagged()[slot];
        std::uint8_t& tag = held_[slot];
        if (!finger || tag == 0 || !areas[tag]) {
            tag = finger && areas[finger->tag] ? finger->tag : 0;
        }
        firmware.core.set(registers[slot], tag == 0 ? 0 : value_of(*areas[tag], finger->screen) << 16U | tag);
    }
}

} // namespace eve::sim
