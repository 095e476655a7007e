// What Chromium has no setting for is kept from the public in the page, or in sway.
#pragma once

#include "clients/kiosk/kiosk.hpp"

namespace evectl::kiosk {

// To run in every document, before its own scripts and out of their sight.
std::string page_script(const KioskOptions& options);
// Lines for sway, which sees the keys of every keyboard before the browser does.
std::string key_bindings(const KioskOptions& options);

} // namespace evectl::kiosk
