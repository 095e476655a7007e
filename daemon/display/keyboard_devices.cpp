#include "daemon/display/keyboard_devices.hpp"

#include "common/text_file.hpp"

#include <filesystem>
#include <fnmatch.h>
#include <fstream>
#include <glob.h>
#include <linux/input-event-codes.h>
#include <sstream>

namespace eve {
namespace {

std::vector<std::string> paths_like(const std::string& pattern)
{
    glob_t found{};
    glob(pattern.c_str(), 0, nullptr, &found);
    std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    globfree(&found);
    return paths;
}

// The kernel gives a bitmap, as words in hex with the lowest last.
bool has_keys(const std::string& device)
{
    std::ifstream file(device + "/capabilities/key");
    std::vector<unsigned long> words;
    for (unsigned long word = 0; file >> std::hex >> word;) {
        words.insert(words.begin(), word);
    }
    constexpr std::size_t bits = 8 * sizeof(unsigned long);
    for (std::size_t code = KEY_ESC; code < BTN_MISC && code / bits < words.size(); ++code) {
        if ((words[code / bits] >> code % bits & 1U) != 0 && code != KEY_POWER && code != KEY_SLEEP &&
            code != KEY_WAKEUP) {
            return true;
        }
    }
    return false;
}

} // namespace

std::vector<KeyboardDevice> keyboard_devices()
{
    std::vector<KeyboardDevice> devices;
    for (const std::string& folder : paths_like("/sys/class/input/event*")) {
        if (std::string name; has_keys(folder + "/device")) {
            std::getline(std::ifstream(folder + "/device/name"), name);
            devices.push_back({"/dev/input" + folder.substr(folder.rfind('/')), printable(trim(name))});
        }
    }
    return devices;
}

bool is_named(const KeyboardDevice& device, const std::string& setting)
{
    // A name may have commas and brackets of its own.
    if (!device.name.empty() &&
        lower_case(", " + setting + ",").find(lower_case(", " + device.name + ",")) != std::string::npos) {
        return true;
    }
    std::istringstream entries(setting);
    for (std::string entry; std::getline(entries, entry, ',');) {
        entry = trim(entry);
        for (const std::string& path : entry.starts_with('/') ? paths_like(entry) : std::vector<std::string>()) {
            if (std::error_code ignored; std::filesystem::canonical(path, ignored) == device.path) {
                return true;
            }
        }
        if (!entry.empty() && fnmatch(entry.c_str(), device.name.c_str(), FNM_CASEFOLD) == 0) {
            return true;
        }
    }
    return false;
}

} // namespace eve
