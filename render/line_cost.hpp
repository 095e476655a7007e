// The system clocks that the graphics engine needs for each scan line.
#pragma once

#include "render/scene.hpp"

namespace eve::render {

// In portrait, the scan lines are the scene's columns.
std::vector<std::uint32_t> line_costs(const Model& model, const Scene& scene, bool portrait);

} // namespace eve::render
