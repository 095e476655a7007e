// The layer's pixels, and the pace at which the compositor may draw them.
#pragma once

#include "common/bytes.hpp"
#include "common/clock.hpp"
#include "common/geometry.hpp"

#include <eved.hpp>

namespace evectl::wayland {

class Screen {
public:
    // 32 bits a pixel. Alpha does not count.
    struct Picture {
        const std::uint8_t* data;
        eve::Size size;
        std::size_t stride;
    };

    Screen(eved::Layer& layer, eve::Size size) : layer_(layer) { resize(size); }

    eve::Size size() const { return {pixels_->width, pixels_->height}; }
    void resize(eve::Size size);
    // Both take an area within the screen. A compositor may lag behind its size, so the picture need not fit it.
    void clear(const eve::Rect& area);
    void draw(const Picture& picture, const eve::Rect& area, const std::vector<eve::Rect>& damage);
    // Until then the layer stays off the panel, and leaves what is below in sight.
    void window_opened();
    // While the layer shows something else, the compositor draws on unseen.
    void withhold(bool withheld);
    bool is_withheld() const { return is_withheld_; }

    // Commits what has been drawn. True if it is time for the next frame, if `frame_wanted`.
    bool update(bool frame_wanted);
    eve::Time next_update() const { return std::min(next_frame_, appears_at_); }
    void handle(const eved::Event& event);

private:
    std::uint8_t* address_of(int x, int y) const;
    void note_damage(const eve::Rect& area);
    bool is_flat() const;
    void appear_if_drawn(eve::Time now);
    eve::Duration frame_period() const;

    eved::Layer& layer_;
    const eved::Pixels* pixels_ = nullptr;
    std::vector<eved::Rect> damage_;
    eve::Time appears_at_ = eve::no_deadline; // even if the window is one flat colour like the background
    std::optional<std::uint32_t> background_;
    bool has_appeared_ = false;
    bool is_withheld_ = false;
    bool awaits_shown_ = false;
    bool is_seen_ = true;
    eve::Time last_frame_;
    eve::Time next_frame_ = eve::no_deadline;
};

} // namespace evectl::wayland
