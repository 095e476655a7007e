// Whether a panel and its programs are well, for evectl check and eved-mqtt.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

namespace eved {
class Layer;
}

namespace evectl {

// As monitoring plug-ins have them.
enum class Verdict { ok = 0, warning = 1, critical = 2, unknown = 3 };

// A client that leaves an event unread for so long has hung. It is half the time that monitoring systems give a
// plug-in.
inline constexpr double seconds_to_read = 5;

struct Finding {
    Verdict verdict;
    std::string text;
    bool is_loading = false; // a layer says so of itself
};

// Sends an event to each named layer of the status. A client that has hung has nothing unread until something happens.
void probe(eved::Layer& connection, const nlohmann::json& status, const std::vector<std::string>& names);
// What is wrong with eved and with the named layers, by eved's status.
std::vector<Finding> judge(const nlohmann::json& status, const std::vector<std::string>& names);
std::string one_line_of(const std::vector<Finding>& findings);

} // namespace evectl
