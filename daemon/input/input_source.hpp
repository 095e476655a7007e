#pragma once

namespace eve {

// A keyboard, or a connection that injects input. Any address will do that is its own for as long as it lasts.
using InputSource = const void*;

} // namespace eve
