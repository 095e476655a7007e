// Finds a program, and the library that can be preloaded into it.
#pragma once

#include <optional>
#include <string>

namespace eve {

struct Preload {
    const char* build_folder; // from evectl's
    const char* file;
    const char* device; // that it stands in for
};

// As a shell would. Empty if there is none.
std::optional<std::string> find_program(const std::string& name);
// Sets LD_PRELOAD. Throws a message for the user if that cannot work on this program.
void preload_into(const std::string& program, const Preload& library);

} // namespace eve
