// Gives keys to the layer with the focus. Each press that a layer gets is followed by its release, whatever happens.
#pragma once

#include "daemon/frame/layer_id.hpp"
#include "daemon/input/input_source.hpp"
#include "protocol/wire/wire.hpp"

#include <functional>
#include <optional>

namespace eve {

class KeyRouter {
public:
    explicit KeyRouter(std::function<void(LayerId, const wire::Key&)> deliver) : deliver_(std::move(deliver)) {}

    void focus(std::optional<LayerId> layer)
    {
        if (layer != focus_) {
            release(nullptr);
            focus_ = layer;
        }
    }

    void route(InputSource source, const wire::Key& key)
    {
        const auto held = std::ranges::find_if(
            held_, [&](const Held& each) { return each.source == source && each.key.code == key.code; });
        if (!focus_ || (held == held_.end() && key.action != wire::KeyAction::down)) {
            return;
        }
        if (key.action == wire::KeyAction::up) {
            held_.erase(held);
        } else if (held == held_.end()) {
            held_.push_back({source, key});
        }
        deliver_(*focus_, key);
    }

    // The keys that a source holds down; with null, all.
    void release(InputSource source)
    {
        for (const auto& [holder, key] : std::vector(held_.rbegin(), held_.rend())) {
            if (!source || holder == source) {
                route(holder, {wire::KeyAction::up, key.code, key.keysym});
            }
        }
    }

private:
    struct Held {
        InputSource source;
        wire::Key key;
    };

    std::function<void(LayerId, const wire::Key&)> deliver_;
    std::optional<LayerId> focus_;
    std::vector<Held> held_;
};

} // namespace eve
