// evectl check, a plug-in for Nagios, Icinga and the like.
#include "clients/evectl/commands.hpp"
#include "clients/evectl/private_request.hpp"
#include "common/clock.hpp"
#include "common/text_file.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <thread>

namespace evectl {
namespace {

using namespace std::chrono_literals;

// Half of the time that monitoring systems give a plug-in.
constexpr double seconds_to_read = 5;

struct Findings {
    void add(Verdict found, const std::string& text)
    {
        verdict = std::max(verdict, found);
        texts.push_back(text);
    }

    Verdict verdict = Verdict::ok;
    std::vector<std::string> texts;
};

// A client that has hung has nothing unread until something happens, so this sends each an event. It gives the status
// once all have read theirs or made a request, or have had their time.
nlohmann::json status_after_probing(eved::Layer& connection, const std::vector<std::string>& names)
{
    const auto is_named = [&](const nlohmann::json& layer) {
        return std::ranges::count(names, layer.value("name", "")) > 0;
    };
    nlohmann::json status = nlohmann::json::parse(connection.status());
    for (const auto& layer : status.at("layers")) {
        if (is_named(layer)) {
            eve::Bytes payload;
            eve::append(payload, eve::bytes_of(eve::wire::Arrangement::probe));
            eve::append(payload, eve::contents_of(layer.value("name", "")));
            try {
                request(connection, eve::wire::Type::arrange, payload);
            } catch (const eved::Error&) { // NOLINT(bugprone-empty-catch): the next status shows that it has gone
            }
        }
    }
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

void judge_layer(const nlohmann::json& layer, Findings& findings)
{
    const std::string subject = fmt::format("layer \"{}\"", layer.value("name", ""));
    const std::string visibility = layer.at("visibility");
    const std::string health = layer.value("health", "ok");
    const std::string note = layer.value("note", "");
    if (visibility != "visible" && visibility != "dark") {
        findings.add(Verdict::critical, subject + " is " + visibility);
    } else if (layer.value("covered", false)) {
        findings.add(Verdict::critical, subject + " is covered");
    }
    if (layer.value("seconds_unread", 0.0) >= seconds_to_read) {
        findings.add(Verdict::critical, subject + " is not reading its socket");
    }
    if (health != "ok") {
        findings.add(health == "loading" ? Verdict::warning : Verdict::critical,
                     subject + (health == "loading" ? " is loading" : " has failed") +
                         (note.empty() ? "" : ": " + note));
    }
}

Findings judge(const nlohmann::json& status, const std::vector<std::string>& names)
{
    Findings findings;
    if (const std::string health = status.at("health"); health != "ok") {
        findings.add(health == "degraded" ? Verdict::warning : Verdict::critical, status.at("problem"));
    }
    const nlohmann::json& layers = status.at("layers");
    for (const std::string& name : names) {
        if (std::ranges::none_of(layers, [&](const nlohmann::json& layer) { return layer.at("name") == name; })) {
            findings.add(Verdict::critical, fmt::format("layer \"{}\" is absent", name));
        }
    }
    for (const auto& layer : layers) {
        if (std::ranges::count(names, layer.value("name", "")) > 0) {
            judge_layer(layer, findings);
        }
    }
    if (findings.texts.empty()) {
        const std::string cause = status.value("dark_by", "");
        findings.add(Verdict::ok, fmt::format("{}, {}{}, {} layer{}", status.value("chip", ""),
                                              status.value("power", ""), cause.empty() ? "" : " (" + cause + ")",
                                              layers.size(), layers.size() == 1 ? "" : "s"));
    }
    return findings;
}

} // namespace

Verdict check(const std::vector<std::string>& layer_names)
{
    Findings findings;
    try {
        eved::Layer connection("evectl check");
        findings = judge(status_after_probing(connection, layer_names), layer_names);
    } catch (const eved::Error& error) {
        const bool is_own_fault = error.code() == EVED_ERROR_DENIED || error.code() == EVED_ERROR_SYSTEM;
        findings.add(is_own_fault ? Verdict::unknown : Verdict::critical, error.what());
    } catch (const std::exception& error) {
        findings.add(Verdict::unknown, error.what());
    }
    constexpr std::array words{"OK", "WARNING", "CRITICAL", "UNKNOWN"};
    std::string line = eve::printable(fmt::format("{}", fmt::join(findings.texts, "; ")));
    // What follows a bar would be taken for performance data.
    std::ranges::replace(line, '|', '/');
    fmt::print("EVED {}: {}\n", words.at(static_cast<std::size_t>(findings.verdict)), line);
    return findings.verdict;
}

} // namespace evectl
