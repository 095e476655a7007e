// The layers: which of them get on the screen, and what their clients are told.
#pragma once

#include "daemon/frame/plan.hpp"
#include "daemon/frame/trackers.hpp"
#include "daemon/input/router.hpp"
#include "daemon/scene/fault_backoff.hpp"
#include "daemon/scene/planner.hpp"
#include "protocol/wire/event_queue.hpp"

#include <functional>

namespace eve {

// What a client has made of its layer.
struct LayerContent {
    int z = 0;
    bool visible = true;
    bool wants_keys = false;
    Time drawn_at;
    FrameRef frame;
    Trackers trackers;
    std::uint32_t serial = 0;
    wire::Health health = wire::Health::ok;
    std::string note;
    std::optional<Picture> picture; // if it shows pixels; the frame is then its encoder's last, or null

    bool is_drawn() const { return frame || picture; }
    const Placement& placement() const { return picture ? picture->placement : frame->placement; }
};

struct LayerOwner {
    std::string name;
    int pid = 0;
    std::function<void(const wire::Event&)> notify;
    uid_t uid = 0;
    std::function<void(std::optional<Turn>)> give_turn; // to its encoder
    std::function<Duration()> unread_for;               // how long its client has left an event unread
};

// What an administrator has made of a layer's place.
struct Standing {
    LayerId rank = 0; // among equal z, the higher is on top
    bool is_put_away = false;
    int own_z = 0;    // while its client keeps to this,
    int raised_z = 0; // it stands at this
};

struct Layer {
    // Its last frame, unless that is of an earlier stay on the screen.
    FrameRef frame() const { return !content.picture || content.picture->stay == stay ? content.frame : nullptr; }
    bool is_covered() const { return grant && grant->region.empty(); }
    int z() const { return content.z == standing.own_z ? standing.raised_z : content.z; }
    bool is_hidden() const { return !content.visible || standing.is_put_away; }

    LayerId id;
    LayerOwner owner;
    LayerContent content;
    Standing standing;
    wire::Visibility visibility = wire::Visibility::visible;
    std::optional<Grant> grant; // in the last plan
    std::uint64_t stay = 0;
    Time shown_at;                      // when its frame last changed on the screen
    bool is_outdated = false;           // changed in the dark, and not encoded since
    std::uint32_t late_clocks = 0;      // of its busiest scan line, with all layers on that, if they are too many
    std::uint32_t words_miscounted = 0; // by how much the chip's count of list words last exceeded the host's
    FrameRef covered_frame;             // draws nothing, and takes its touches
    FrameRef faulty_frame;
    Time barred_until;
    // The last "shown" sent.
    std::optional<std::uint32_t> told_serial;
    bool told_on_screen = false;
};

// What a plan depends on, besides the layers.
struct Conditions {
    const ChipInfo& chip;
    Speeds speeds;
    std::uint32_t lent_bytes = 0;
    bool screen_lit = true;
    bool flash_is_fast = true;
    Time now;
};

class Scene {
public:
    LayerId add(LayerOwner owner, std::optional<Standing> standing = std::nullopt);
    // Layers that come from now on go above those that return with such a rank.
    void reserve_rank(LayerId rank) { last_id_ = std::max(last_id_, rank); }
    void update(LayerId id, LayerContent content);
    void remove(LayerId id);
    // For all layers of that name. False if there is none. To raise, call lift() after each plan until it gives false.
    bool arrange(wire::Arrangement arrangement, const std::string& name);
    // Takes such layers a step further up if they are still covered, but not among the administrators' own.
    bool lift(const std::string& name);
    // Keeps the layer off the screen until it has another frame, and for a while if it is not the first time. Null if
    // it has gone.
    const Layer* blame(const ShownLayer& culprit, Time now);
    // When a layer that keeps faulting has waited long enough, so that a new plan is due.
    Time next_release() const;

    // Also gives the encoders their turns, and tells clients whose visibility changes.
    Plan plan(const Conditions& conditions);
    // True if a new plan is due: the chip has counted more list words than were planned, or there are pictures.
    bool presented(Screen screen);

    // Layers that cannot be seen, or are covered, get their "shown" too, so that their clients neither hang nor spin.
    bool owes_unseen() const;
    void answer_unseen();

    std::optional<TouchRouter::Target> target_at(Point point) const;
    void deliver(LayerId id, wire::Touch touch) const;
    // The topmost layer that asks for keys, and is neither hidden nor suspended.
    std::optional<LayerId> key_focus() const;
    void deliver(LayerId id, const wire::Key& key) const;

    // Topmost first.
    const std::vector<Layer>& layers() const { return layers_; }

private:
    void sort();
    void grant(const Conditions& conditions);
    void give_turns(const Conditions& conditions, const Plan& plan);
    void judge_lines(const ChipInfo& chip, const Plan& plan);

    std::vector<Layer> layers_;
    Screen screen_;
    Time planned_at_;
    FaultBackoff backoff_;
    LayerId last_id_ = 0;
};

} // namespace eve
