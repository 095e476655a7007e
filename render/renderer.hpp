// Draws a scene line by line, as the chip does.
#pragma once

#include "render/sampler.hpp"

namespace eve::render {

struct Picture {
    Point size;
    std::vector<Rgba> pixels;

    const Rgba& at(int x, int y) const { return pixels[static_cast<std::size_t>(y) * size.x + x]; }
    Bytes rgb() const;
};

// REG_ROTATE.
struct Rotation {
    std::uint32_t value = 0;

    bool portrait() const { return (value & 2U) != 0; }
    Point list_size(Point panel) const { return portrait() ? Point{panel.y, panel.x} : panel; }
    // The point of the list that a pixel of the panel shows.
    Point to_list(Point pixel, Point panel) const;
};

class Renderer {
public:
    Renderer(const Model& model, Scene scene, ReadTexture read)
        : scene_(std::move(scene)), sampler_(model, std::move(read))
    {
    }

    std::uint8_t tag_at(Point point);
    Picture picture(Rotation rotation);

private:
    void draw_line(int y);

    Scene scene_;
    Sampler sampler_;
    LineBuffer line_{};
    ColorPlanes source_{};
};

} // namespace eve::render
