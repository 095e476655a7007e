#include "daemon/scene/scene.hpp"

namespace eve {
namespace {

auto* find_layer(auto& layers, LayerId id)
{
    const auto found = std::ranges::find(layers, id, &Layer::id);
    return found == layers.end() ? nullptr : &*found;
}

void tell_shown(Layer& layer, std::uint32_t serial, bool on_screen)
{
    layer.told_serial = serial;
    layer.told_on_screen = on_screen;
    layer.owner.notify({wire::Type::shown, serial, on_screen ? 1U : 0U});
}

bool is_owed_unseen(const Layer& layer)
{
    return layer.content.frame && layer.visibility != wire::Visibility::visible &&
           layer.told_serial != layer.content.serial;
}

} // namespace

LayerId Scene::add(LayerOwner owner)
{
    layers_.push_back({++last_id_, std::move(owner)});
    return last_id_;
}

void Scene::update(LayerId id, LayerContent content)
{
    if (Layer* layer = find_layer(layers_, id)) {
        layer->content = std::move(content);
        if (layer->faulty_frame != layer->content.frame) {
            layer->faulty_frame = nullptr;
        }
        std::ranges::sort(layers_, std::greater{},
                          [](const Layer& each) { return std::pair(each.content.z, each.id); });
    }
}

void Scene::remove(LayerId id)
{
    std::erase_if(layers_, [&](const Layer& layer) { return layer.id == id; });
}

const Layer* Scene::blame(const PlannedLayer& culprit)
{
    Layer* layer = find_layer(layers_, culprit.id);
    if (!layer || layer->content.frame != culprit.frame) {
        return nullptr;
    }
    layer->faulty_frame = culprit.frame;
    return layer;
}

Plan Scene::plan(const ChipInfo& chip, bool screen_lit, bool flash_is_fast)
{
    Plan plan;
    Budget budget(chip);
    for (Layer& layer : layers_) {
        const LayerContent& content = layer.content;
        auto visibility = screen_lit ? wire::Visibility::visible : wire::Visibility::dark;
        if (!content.visible) {
            visibility = wire::Visibility::hidden;
        } else if (content.frame && (layer.faulty_frame || (content.frame->reads_flash && !flash_is_fast) ||
                                     !budget.admit(*content.frame))) {
            visibility = wire::Visibility::suspended;
        } else if (content.frame) {
            plan.push_back({layer.id, content.frame, content.serial});
        }
        if (std::exchange(layer.visibility, visibility) != visibility) {
            layer.owner.notify({wire::Type::visibility, 0, static_cast<std::uint32_t>(visibility)});
        }
    }
    return plan;
}

void Scene::presented(Plan screen)
{
    on_screen_ = std::move(screen);
    for (const PlannedLayer& shown : on_screen_) {
        Layer* layer = find_layer(layers_, shown.id);
        if (!layer || layer->visibility != wire::Visibility::visible) {
            continue;
        }
        // A client that has heard of its newest frame has no use for news of an older one.
        const bool told_newest = layer->told_serial == layer->content.serial;
        if (told_newest ? shown.serial == layer->content.serial && !layer->told_on_screen
                        : shown.serial != layer->told_serial) {
            tell_shown(*layer, shown.serial, true);
        }
    }
}

bool Scene::owes_unseen() const
{
    return std::ranges::any_of(layers_, is_owed_unseen);
}

void Scene::answer_unseen()
{
    for (Layer& layer : layers_) {
        if (is_owed_unseen(layer)) {
            tell_shown(layer, layer.content.serial, false);
        }
    }
}

// Each layer clears the tags of its rectangle, so the tag at a point is the topmost touchable layer's own.
std::optional<TouchRouter::Target> Scene::target_at(Point point) const
{
    bool foreign_tags = false;
    for (const PlannedLayer& layer : on_screen_) {
        const auto& [rect, input] = layer.frame->placement;
        if (rect.contains(point) && input != wire::InputMode::pass) {
            return TouchRouter::Target{layer.id, input == wire::InputMode::exclusive,
                                       layer.frame->has_tags && !foreign_tags};
        }
        foreign_tags |= rect.contains(point) && layer.frame->has_tags;
    }
    return std::nullopt;
}

void Scene::deliver(LayerId id, wire::Touch touch) const
{
    if (const Layer* layer = find_layer(layers_, id)) {
        touch.x -= layer->content.frame->placement.rect.x;
        touch.y -= layer->content.frame->placement.rect.y;
        touch.tracker = layer->content.trackers.value(static_cast<std::uint8_t>(touch.tag), {touch.x, touch.y});
        layer->owner.notify({wire::Type::touch, 0, 0, touch});
    }
}

} // namespace eve
