// The list renderer, under the simulator's own names.
#pragma once

#include "render/astc.hpp"
#include "render/bitmap_source.hpp"
#include "render/formats.hpp"
#include "render/line_cost.hpp"
#include "render/renderer.hpp"

namespace eve::sim {

using namespace render;
// The daemon's types of these names are in `eve`, where they would be found as well.
using render::Context;
using render::Handle;
using render::Handles;
using render::Point;

} // namespace eve::sim
