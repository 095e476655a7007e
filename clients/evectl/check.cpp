// evectl check, a plug-in for Nagios, Icinga and the like.
#include "clients/evectl/ask.hpp"
#include "clients/evectl/commands.hpp"
#include "common/clock.hpp"

#include <algorithm>
#include <eved.hpp>
#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <thread>

namespace evectl {
namespace {

using namespace std::chrono_literals;

// Once all the named layers have read their probe or made a request, or have had their time.
nlohmann::json status_after_probing(eved::Layer& connection, const std::vector<std::string>& names)
{
    const auto is_named = [&](const nlohmann::json& layer) {
        return std::ranges::count(names, layer.value("name", "")) > 0;
    };
    nlohmann::json status = nlohmann::json::parse(connection.status());
    probe(connection, status, names);
    const eve::Time probed_at = eve::Clock::now();
    for (bool is_open = !names.empty(); is_open;) {
        std::this_thread::sleep_for(50ms);
        const std::chrono::duration<double> waited = eve::Clock::now() - probed_at;
        status = nlohmann::json::parse(connection.status());
        is_open = std::ranges::any_of(status.at("layers"), [&](const nlohmann::json& layer) {
            const double unread = layer.value("seconds_unread", 0.0);
            return is_named(layer) && unread >= waited.count() && unread < seconds_to_read;
        });
    }
    return status;
}

std::string summary_of(const nlohmann::json& status)
{
    const std::string cause = status.value("dark_by", "");
    const std::size_t layers = status.at("layers").size();
    return fmt::format("{}, {}{}, {} layer{}", status.value("chip", ""), status.value("power", ""),
                       cause.empty() ? "" : " (" + cause + ")", layers, layers == 1 ? "" : "s");
}

} // namespace

Verdict check(const std::vector<std::string>& layer_names)
{
    std::vector<Finding> findings;
    try {
        const nlohmann::json status =
            ask("evectl check", [&](eved::Layer& connection) { return status_after_probing(connection, layer_names); });
        findings = judge(status, layer_names);
        if (findings.empty()) {
            findings.push_back({Verdict::ok, summary_of(status)});
        }
    } catch (const eved::Error& error) {
        const bool is_own_fault = error.code() == EVED_ERROR_DENIED || error.code() == EVED_ERROR_SYSTEM;
        findings.push_back({is_own_fault ? Verdict::unknown : Verdict::critical, error.what()});
    } catch (const std::exception& error) {
        findings.push_back({Verdict::unknown, error.what()});
    }
    constexpr std::array words{"OK", "WARNING", "CRITICAL", "UNKNOWN"};
    const Verdict verdict = std::ranges::max(findings, {}, &Finding::verdict).verdict;
    std::string line = one_line_of(findings);
    // What follows a bar would be taken for performance data.
    std::ranges::replace(line, '|', '/');
    fmt::print("EVED {}: {}\n", words.at(static_cast<std::size_t>(verdict)), line);
    return verdict;
}

} // namespace evectl
