#include "daemon/doctor/report.hpp"

#include "common/text_file.hpp"
#include "common/version.hpp"
#include "daemon/config/config.hpp"

#include <fmt/core.h>
#include <fstream>
#include <sys/utsname.h>

namespace eve::doctor {
namespace {

// Those lines of a file that start with one of the prefixes. A missing file has none.
std::string lines_of(const char* label, const char* path, std::initializer_list<std::string_view> prefixes = {""})
{
    std::string text;
    std::ifstream file(path);
    for (std::string line; std::getline(file, line);) {
        // The device tree's strings end in a NUL.
        std::erase(line, '\0');
        if (std::ranges::any_of(prefixes, [&](std::string_view prefix) { return trim(line).starts_with(prefix); })) {
            text += fmt::format("{:<11} {}\n", label, printable(trim(line)));
        }
    }
    return text;
}

} // namespace

// Nothing here names the machine or its owner.
std::string describe_host()
{
    utsname system{};
    uname(&system);
    return fmt::format("eved        {}, {}-bit\nkernel      {} {}\n", EVED_VERSION, 8 * sizeof(void*), system.release,
                       system.machine) +
           lines_of("board", "/proc/device-tree/model") + lines_of("board", "/sys/class/dmi/id/product_name") +
           lines_of("system", "/etc/os-release", {"PRETTY_NAME="}) +
           lines_of("governor", "/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor") +
           lines_of("config.txt", "/boot/firmware/config.txt",
                    {"[", "dtparam", "dtoverlay", "core_freq", "force_turbo", "enable_uart"});
}

std::string describe_settings(const ConfigSources& sources)
{
    std::string text;
    try {
        for (const Setting& setting : gather_settings(sources)) {
            text +=
                printable(fmt::format("{:<40} # {}", setting.name() + " = " + setting.value, setting.origin)) + '\n';
        }
    } catch (const ConfigError& error) {
        text = printable(error.what()) + '\n';
    }
    return text;
}

std::string describe_registers(BusLink& link)
{
    std::string text;
    for (const RegisterSpec& spec : register_specs) {
        if (link.model().has(spec.id) && spec.access != Access::wo) {
            text += fmt::format("{:<28} {:#010x}\n", spec.name, link.read(spec.id));
        }
    }
    return text;
}

} // namespace eve::doctor
