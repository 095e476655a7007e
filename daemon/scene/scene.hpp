// The layers: which of them get on the screen, and what their clients are told.
#pragma once

#include "daemon/frame/trackers.hpp"
#include "daemon/input/router.hpp"
#include "daemon/scene/planner.hpp"
#include "protocol/wire/event_queue.hpp"

#include "daemon/scene/fault_backoff.hpp"
#include <functional>

namespace eve {

// What a client has made of its layer.
struct LayerContent {
    int z = 0;
    bool visible = true;
    std::shared_ptr<const Frame> frame;
    Trackers trackers;
    std::uint32_t serial = 0;
    wire::Health health = wire::Health::ok;
    std::string note;
};

struct LayerOwner {
    std::string name;
    int pid = 0;
    std::function<void(const wire::Event&)> notify;
    uid_t uid = 0;
};

struct Layer {
    LayerId id;
    LayerOwner owner;
    LayerContent content;
    wire::Visibility visibility = wire::Visibility::visible;
    std::shared_ptr<const Frame> faulty_frame;
    Time barred_until;
    Planning planning;
    Share share;                      // in the last plan
    Quality quality = Quality::exact; // on the last screen
    // The last "shown" sent.
    std::optional<std::uint32_t> told_serial;
    bool told_on_screen = false;
};

class Scene {
public:
    LayerId add(LayerOwner owner);
    void update(LayerId id, LayerContent content);
    void remove(LayerId id);
    // Keeps the layer off the screen until it has another frame, and for a while if it is not the first time. Null if
    // it has gone.
    const Layer* blame(const PlannedLayer& culprit);
    // When a layer that keeps faulting has waited long enough, so that a new plan is due.
    Time next_release() const;

    // Also tells clients whose visibility changes.
    Plan plan(const ChipInfo& chip, bool screen_lit, bool flash_is_fast);
    // True if the chip has counted more list words than were planned, so that a new plan is due.
    bool presented(Plan screen);

    // Layers that cannot be seen, or are covered, get their "shown" too, so that their clients neither hang nor spin.
    bool owes_unseen() const;
    void answer_unseen();

    std::optional<TouchRouter::Target> target_at(Point point) const;
    void deliver(LayerId id, wire::Touch touch) const;

    // Topmost first. Among equal z, the later layer is on top.
    const std::vector<Layer>& layers() const { return layers_; }

private:
    std::vector<Layer> layers_;
    Plan on_screen_;
    Time planned_at_;
    FaultBackoff backoff_;
    LayerId last_id_ = 0;
};

} // namespace eve
