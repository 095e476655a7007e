#include "clients/evectl/verdict.hpp"

#include "clients/evectl/private_request.hpp"
#include "common/text_file.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace evectl {
namespace {

void judge_layer(const nlohmann::json& layer, std::vector<Finding>& findings)
{
    const std::string subject = fmt::format("layer \"{}\"", layer.value("name", ""));
    const std::string visibility = layer.at("visibility");
    const std::string health = layer.value("health", "ok");
    const std::string note = layer.value("note", "");
    const std::string because = note.empty() ? "" : ": " + note;
    if (visibility != "visible" && visibility != "dark") {
        findings.push_back({Verdict::critical, subject + " is " + visibility});
    } else if (layer.value("covered", false)) {
        findings.push_back({Verdict::critical, subject + " is covered"});
    }
    if (layer.value("seconds_unread", 0.0) >= seconds_to_read) {
        findings.push_back({Verdict::critical, subject + " is not reading its socket"});
    }
    if (health == "loading") {
        findings.push_back(
            {.verdict = Verdict::warning, .text = subject + " is loading" + because, .is_loading = true});
    } else if (health != "ok") {
        findings.push_back({Verdict::critical, subject + " has failed" + because});
    }
}

} // namespace

void probe(eved::Layer& connection, const nlohmann::json& status, const std::vector<std::string>& names)
{
    for (const auto& layer : status.at("layers")) {
        if (const std::string name = layer.value("name", ""); std::ranges::count(names, name) > 0) {
            try {
                arrange(connection, eve::wire::Arrangement::probe, name);
            } catch (const eved::Error&) { // NOLINT(bugprone-empty-catch): the next status shows that it has gone
            }
        }
    }
}

std::vector<Finding> judge(const nlohmann::json& status, const std::vector<std::string>& names)
{
    std::vector<Finding> findings;
    if (const std::string health = status.at("health"); health != "ok") {
        findings.push_back({health == "degraded" ? Verdict::warning : Verdict::critical, status.at("problem")});
    }
    const nlohmann::json& layers = status.at("layers");
    for (const std::string& name : names) {
        if (std::ranges::none_of(layers, [&](const nlohmann::json& layer) { return layer.at("name") == name; })) {
            findings.push_back({Verdict::critical, fmt::format("layer \"{}\" is absent", name)});
        }
    }
    for (const auto& layer : layers) {
        if (std::ranges::count(names, layer.value("name", "")) > 0) {
            judge_layer(layer, findings);
        }
    }
    return findings;
}

std::string one_line_of(const std::vector<Finding>& findings)
{
    std::string line;
    for (const Finding& finding : findings) {
        line += (line.empty() ? "" : "; ") + finding.text;
    }
    return eve::printable(line);
}

} // namespace evectl
