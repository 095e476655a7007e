#include "daemon/scene/scene.hpp"

namespace eve {
namespace {

auto* find_layer(auto& layers, LayerId id)
{
    const auto found = std::ranges::find(layers, id, [](const auto& layer) { return layer.id; });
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
    return layer.content.is_drawn() &&
           (layer.visibility == wire::Visibility::visible
                ? layer.is_covered() && (layer.told_serial != layer.content.serial || !layer.told_on_screen)
                : layer.told_serial != layer.content.serial);
}

// The next frames are likely to be out by as much. True if this one took more than was planned.
bool take_count(Layer& layer, const ShownLayer& shown)
{
    if (shown.counted_words == 0) {
        return false;
    }
    const std::uint32_t miscounted = shown.counted_words - std::min(shown.counted_words, shown.frame->list_words);
    return std::exchange(layer.words_miscounted, miscounted) < miscounted;
}

PlannedLayer planned(Layer& layer)
{
    const LayerContent& content = layer.content;
    if (layer.is_covered()) {
        if (!layer.covered_frame || layer.covered_frame->placement != content.placement()) {
            layer.covered_frame = std::make_shared<const Frame>(Frame{.placement = content.placement()});
        }
        return {layer.id, layer.covered_frame};
    }
    if (!content.picture) {
        return {layer.id, content.frame, content.serial, layer.grant->region};
    }
    const FrameRef frame = layer.frame();
    return {.id = layer.id,
            .frame = frame,
            .serial = content.picture->serial,
            .region = layer.grant->region,
            .must_shrink = frame && !layer.grant->holds(*frame),
            .is_outdated = layer.is_outdated};
}

} // namespace

LayerId Scene::add(LayerOwner owner, std::optional<Standing> standing)
{
    const Time barred_until = backoff_.barred_until({owner.uid, owner.pid, owner.name});
    ++last_id_;
    layers_.push_back({.id = last_id_,
                       .owner = std::move(owner),
                       .standing = standing.value_or(Standing{last_id_}),
                       .barred_until = barred_until});
    return last_id_;
}

void Scene::update(LayerId id, LayerContent content)
{
    if (Layer* layer = find_layer(layers_, id)) {
        const bool is_new_picture = content.picture && content.serial != layer->content.serial;
        layer->is_outdated = content.picture && content.picture->is_changed &&
                             (layer->visibility == wire::Visibility::dark ||
                              (layer->is_outdated && content.frame == layer->content.frame));
        layer->content = std::move(content);
        // Or a layer that one frame has put off the screen would never be counted again.
        if (layer->visibility == wire::Visibility::suspended) {
            layer->words_miscounted = 0;
        }
        if (is_new_picture || layer->faulty_frame != layer->content.frame) {
            layer->faulty_frame = nullptr;
        }
        sort();
    }
}

void Scene::sort()
{
    std::ranges::sort(layers_, std::greater{},
                      [](const Layer& layer) { return std::tuple(layer.z(), layer.standing.rank, layer.id); });
}

bool Scene::arrange(wire::Arrangement arrangement, const std::string& name)
{
    bool is_found = false;
    for (Layer& layer : layers_ | std::views::reverse) {
        if (layer.owner.name != name) {
            continue;
        }
        is_found = true;
        layer.standing.rank = arrangement == wire::Arrangement::raise ? ++last_id_ : layer.standing.rank;
        if (arrangement == wire::Arrangement::probe) {
            layer.owner.notify({wire::Type::visibility, 0, static_cast<std::uint32_t>(layer.visibility)});
        } else {
            layer.standing.is_put_away = arrangement == wire::Arrangement::hide;
        }
    }
    sort();
    return is_found;
}

bool Scene::lift(const std::string& name)
{
    // Only the topmost of the name, so that a program's own layers keep their order.
    const auto layer = std::ranges::find_if(
        layers_, [&](const Layer& each) { return each.owner.name == name && each.grant.has_value(); });
    if (layer == layers_.end() || layer == layers_.begin() || !layer->is_covered() ||
        layer[-1].z() >= wire::first_admin_z) {
        return false;
    }
    layer->standing = {.rank = ++last_id_, .own_z = layer->content.z, .raised_z = layer[-1].z()};
    sort();
    return true;
}

void Scene::remove(LayerId id)
{
    std::erase_if(layers_, [&](const Layer& layer) { return layer.id == id; });
}

const Layer* Scene::blame(const ShownLayer& culprit, Time now)
{
    Layer* layer = find_layer(layers_, culprit.id);
    if (layer) {
        layer->faulty_frame = layer->content.frame == culprit.frame ? culprit.frame : nullptr;
        layer->barred_until = backoff_.note_fault({layer->owner.uid, layer->owner.pid, layer->owner.name}, now);
    }
    return layer;
}

Time Scene::next_release() const
{
    Time next = no_deadline;
    for (const Layer& layer : layers_) {
        next = layer.barred_until > planned_at_ ? std::min(next, layer.barred_until) : next;
    }
    return next;
}

Plan Scene::plan(const Conditions& conditions)
{
    planned_at_ = conditions.now;
    grant(conditions);
    Plan plan;
    for (Layer& layer : layers_) {
        auto visibility = conditions.screen_lit ? wire::Visibility::visible : wire::Visibility::dark;
        if (layer.is_hidden()) {
            visibility = wire::Visibility::hidden;
        } else if (layer.grant) {
            plan.push_back(planned(layer));
        } else if (layer.content.is_drawn()) {
            visibility = wire::Visibility::suspended;
        }
        if (std::exchange(layer.visibility, visibility) != visibility) {
            layer.owner.notify({wire::Type::visibility, 0, static_cast<std::uint32_t>(visibility)});
        }
    }
    judge_lines(conditions.chip, plan);
    give_turns(conditions, plan);
    return plan;
}

void Scene::grant(const Conditions& conditions)
{
    SharedChip chip{conditions.chip, conditions.lent_bytes};
    for (const ShownLayer& shown : screen_.layers) {
        chip.leaving_bytes += shown.frame->ram_bytes;
    }
    std::vector<Claim> claims;
    std::vector<const Layer*> claimants;
    for (const Layer& layer : layers_) {
        const LayerContent& content = layer.content;
        const FrameRef frame = layer.frame();
        if (layer.is_hidden() || !content.is_drawn() || layer.faulty_frame || layer.barred_until > planned_at_ ||
            (frame && frame->reads_flash && !conditions.flash_is_fast)) {
            continue;
        }
        const ShownLayer* shown = find_layer(screen_.layers, layer.id);
        Claim claim{.newest_bytes = frame ? frame->ram_bytes : 0, .shown_bytes = shown ? shown->frame->ram_bytes : 0};
        if (content.picture) {
            claim.picture = &*content.picture;
        } else {
            claim.commands = frame.get();
            claim.list_words = std::min(frame->list_words + layer.words_miscounted, frame->most_list_words);
        }
        chip.leaving_bytes -= claim.shown_bytes;
        claims.push_back(claim);
        claimants.push_back(&layer);
    }
    std::vector<std::optional<Grant>> grants = divide(chip, claims);
    for (std::size_t next = 0; Layer & layer : layers_) {
        const bool was_seen = layer.grant && !layer.is_covered();
        layer.grant = next < claimants.size() && claimants[next] == &layer ? std::move(grants[next++]) : std::nullopt;
        layer.stay += was_seen && (!layer.grant || layer.is_covered()) ? 1 : 0;
    }
}

// A picture that grows by much waits until those that must shrink have passed through the free memory.
void Scene::give_turns(const Conditions& conditions, const Plan& plan)
{
    const bool is_any_shrinking = std::ranges::any_of(plan, &PlannedLayer::must_shrink);
    for (const Layer& layer : layers_) {
        if (!layer.owner.give_turn) {
            continue;
        }
        std::optional<Turn> turn;
        if (layer.content.picture && layer.visibility == wire::Visibility::visible && !layer.is_covered()) {
            const PlannedLayer& planned = *find_layer(plan, layer.id);
            const ShownLayer* shown = find_layer(screen_.layers, layer.id);
            const std::uint32_t growth = std::min(layer.content.picture->need.ram_bytes, layer.grant->ram_bytes);
            const std::uint32_t held = planned.frame ? planned.frame->ram_bytes : 0;
            if (!is_any_shrinking || planned.must_shrink || growth < held + conditions.chip.model->ram_bytes / 16) {
                turn = {*layer.grant,   conditions.speeds,  shown ? shown->frame.get() : nullptr,
                        layer.shown_at, screen_.swapped_at, screen_.scrap_bytes,
                        layer.stay};
            }
        }
        layer.owner.give_turn(std::move(turn));
    }
}

// A line is judged for all layers together, and once the pictures have adapted.
void Scene::judge_lines(const ChipInfo& chip, const Plan& plan)
{
    if (std::ranges::any_of(plan, &PlannedLayer::must_shrink)) {
        return;
    }
    std::uint32_t words = 0;
    std::vector<std::uint32_t> ticks;
    for (const PlannedLayer& each : plan) {
        if (each.frame) {
            words += each.frame->list_words;
            add_ticks(ticks, each.frame->fill_ticks);
        }
    }
    const bool is_any_late = line_clocks(words, ticks) > safe_line_clocks(chip);
    for (Layer& layer : layers_) {
        layer.late_clocks = 0;
        if (is_any_late && layer.grant && !layer.is_covered()) {
            const Rect lines = chip.scanned(hull_of(layer.grant->region));
            ticks.resize(chip.scan_lines());
            const std::uint32_t clocks = line_clocks(words, std::span(ticks).subspan(lines.y, lines.height));
            layer.late_clocks = clocks > safe_line_clocks(chip) ? clocks : 0;
        }
    }
}

bool Scene::presented(Screen screen)
{
    const Screen before = std::exchange(screen_, std::move(screen));
    bool is_plan_due =
        std::ranges::any_of(layers_, [](const Layer& layer) { return layer.content.picture.has_value(); });
    for (const ShownLayer& shown : screen_.layers) {
        Layer* layer = find_layer(layers_, shown.id);
        if (!layer) {
            continue;
        }
        if (const ShownLayer* last = find_layer(before.layers, shown.id); !last || last->frame != shown.frame) {
            layer->shown_at = screen_.swapped_at;
        }
        is_plan_due |= take_count(*layer, shown);
        if (shown.is_left_out || shown.is_leaving || !shown.serial || layer->visibility != wire::Visibility::visible) {
            continue;
        }
        // A client that has heard of its newest frame has no use for news of an older one.
        const bool told_newest = layer->told_serial == layer->content.serial;
        if (told_newest ? shown.serial == layer->content.serial && !layer->told_on_screen
                        : shown.serial != layer->told_serial) {
            tell_shown(*layer, *shown.serial, true);
        }
    }
    return is_plan_due;
}

bool Scene::owes_unseen() const
{
    return std::ranges::any_of(layers_, is_owed_unseen);
}

void Scene::answer_unseen()
{
    for (Layer& layer : layers_) {
        if (is_owed_unseen(layer)) {
            tell_shown(layer, layer.content.serial, layer.visibility == wire::Visibility::visible);
        }
    }
}

// Each layer clears the tags of its rectangle, so the tag at a point is the topmost touchable layer's own.
std::optional<TouchRouter::Target> Scene::target_at(Point point) const
{
    bool foreign_tags = false;
    for (const ShownLayer& layer : screen_.layers) {
        if (layer.is_left_out || layer.is_leaving) {
            continue;
        }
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
        touch.x -= layer->content.placement().rect.x;
        touch.y -= layer->content.placement().rect.y;
        touch.tracker = layer->content.trackers.value(static_cast<std::uint8_t>(touch.tag), {touch.x, touch.y});
        layer->owner.notify({wire::Type::touch, 0, 0, touch});
    }
}

std::optional<LayerId> Scene::key_focus() const
{
    const auto found =
        std::ranges::find_if(layers_, [](const Layer& layer) { return layer.content.wants_keys && layer.grant; });
    return found == layers_.end() ? std::nullopt : std::optional(found->id);
}

void Scene::deliver(LayerId id, const wire::Key& key) const
{
    if (const Layer* layer = find_layer(layers_, id)) {
        layer->owner.notify({.type = wire::Type::key, .key = key});
    }
}

} // namespace eve
