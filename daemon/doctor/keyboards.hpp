// The doctor's look at keyboards and scanners. It opens none.
#pragma once

#include "daemon/doctor/findings.hpp"

#include <vector>

namespace eve::doctor {

// `setting` is keyboard.devices.
void list_keyboards(Findings& findings, const std::string& setting);
// `read` has the names of those that a running eved reads.
void check_keyboards_are_read(Findings& findings, const std::string& setting, const std::vector<std::string>& read);

} // namespace eve::doctor
