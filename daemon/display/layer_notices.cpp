#include "daemon/display/layer_notices.hpp"

#include "daemon/runtime/log.hpp"

namespace eve {
namespace {

// A picture that has only grown faster than its grant gets more with the next plan.
bool stays_reduced(const Layer& layer)
{
    const std::optional<Picture>& picture = layer.content.picture;
    return picture && picture->quality != Quality::exact &&
           (picture->shortage == Shortage::line || (layer.grant && layer.grant->is_all));
}

} // namespace

void LayerNotices::log_news(const std::vector<Layer>& layers, const ChipInfo& chip)
{
    for (const Layer& layer : layers) {
        const std::optional<Picture>& picture = layer.content.picture;
        if (stays_reduced(layer) && told_reduced_.insert(layer.id).second) {
            log::client_fault(
                layer.owner.name, layer.owner.pid,
                fmt::format("{}x{} pixels do not fit the {} in 16-bit colour, so parts are shown {} while {}",
                            picture->size.width, picture->size.height, chip.model->name,
                            picture->quality == Quality::scaled ? "scaled" : "in 256 colours chosen for them",
                            picture->shortage == Shortage::ram
                                ? "RAM_G is short"
                                : "other layers take the list's words or the lines' time"));
        }
        if (!picture && layer.late_clocks > 0 && told_late_.insert(layer.id).second) {
            log::client_fault(
                layer.owner.name, layer.owner.pid,
                fmt::format("its busiest scan line is estimated at {} clocks with all the layers on it, and "
                            "a line has {}; it is shown, but if the panel {}, draw less on top of each other",
                            layer.late_clocks, chip.line_clocks, chip.line_stretch > 0 ? "flickers" : "shows streaks"));
        }
    }
    for (std::set<LayerId>* told : {&told_reduced_, &told_late_}) {
        std::erase_if(*told, [&](LayerId id) { return std::ranges::find(layers, id, &Layer::id) == layers.end(); });
    }
}

} // namespace eve
