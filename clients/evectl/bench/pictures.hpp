// What the benchmark draws. Its text comes from the chip's own fonts, by way of a screenshot.
#pragma once

#include "clients/evectl/bench/meter.hpp"
#include "clients/evectl/image_file.hpp"

namespace evectl {

// Both differ with each `tick`.
std::vector<std::uint32_t> dashboard_words(int tick);
std::vector<std::uint32_t> statusbar_words(int tick);

Image screen_of(Meter& meter);
Image dashboard_picture(Meter& meter);
Image list_picture(Meter& meter, int page);
// With detail at every scale, like a photograph.
Image landscape(int width, int height);

// The part of `from` that starts at (x, y) covers `area` of `to`.
void paste(Image& to, const eved::Rect& area, const Image& from, int x, int y);

} // namespace evectl
