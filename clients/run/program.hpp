// Finds the program, and the library that can be preloaded into it. Both throw a message for the user.
#pragma once

#include <optional>
#include <string>

namespace eve::run {

// As a shell would. Empty if there is none.
std::optional<std::string> find_program(const std::string& name);
std::string library_for(const std::string& program);

} // namespace eve::run
