#include "clients/evectl/host_name.hpp"
#include "clients/mqtt/bridge.hpp"
#include "clients/mqtt/errands.hpp"
#include "common/command_line.hpp"
#include "common/version.hpp"
#include "common/whole_file.hpp"
#include "protocol/wire/display_name.hpp"

#include <CLI/CLI.hpp>
#include <fmt/core.h>
#include <regex>

namespace eve::mqtt {
namespace {

constexpr int plain_port = 1883;
constexpr int tls_port = 8883;
constexpr std::size_t longest_name = 100;
constexpr std::string_view name_characters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_";

void take_address(BrokerSettings& broker, const std::string& given)
{
    const std::string text = lower_case(trim(given));
    if (text.empty()) {
        throw CLI::ValidationError("give --broker HOST[:PORT]. For the unit, write OPTIONS=--broker HOST in "
                                   "/etc/eved/mqtt.env, as UTF-8 with no byte-order mark.");
    }
    if (text.find('@') != std::string::npos) {
        throw CLI::ValidationError("--broker", "every user could read a login here; give --user and --password-file");
    }
    const std::regex form(R"((?:mqtt(s?)://)?(?:([a-z0-9._-]+)|\[([0-9a-z:.%]+)\])(?::([0-9]{1,5}))?/?)");
    std::smatch parts;
    const bool fits = text.size() < 300 && std::regex_match(text, parts, form);
    const int port = fits && parts[4].matched ? std::stoi(parts[4]) : plain_port;
    if (!fits || port < 1 || port > 65535) {
        throw CLI::ValidationError(
            "--broker", fmt::format("\"{}\" is not like broker.lan, 192.0.2.1:1883 or [::1]:1883", printable(given)));
    }
    broker.host = parts[2].str() + parts[3].str();
    broker.uses_tls |= parts[1] == "s" || port == tls_port || !broker.ca_file.empty() || !broker.cert_file.empty();
    broker.port = broker.uses_tls && !parts[4].matched ? tls_port : port;
}

std::string read_password(const std::string& path)
{
    std::vector<std::string> lines = read_lines(path, 16384);
    std::erase_if(lines, [](const std::string& line) { return trim(line).empty(); });
    if (lines.size() != 1) {
        throw std::runtime_error(
            fmt::format("{} has {} lines of text; write the password alone on one line", path, lines.size()));
    }
    return std::string(trim(lines[0]));
}

std::string default_name(const std::string& display)
{
    std::string name = evectl::host_name() + (display.empty() ? "" : "-" + display);
    std::ranges::replace_if(name, [](char c) { return name_characters.find(c) == std::string_view::npos; }, '-');
    return name;
}

void check_names(const Device& device)
{
    if (device.name.empty() || device.name.size() > longest_name ||
        device.name.find_first_not_of(name_characters) != std::string::npos) {
        throw CLI::ValidationError("--name", fmt::format("give 1 to {} of A-Z, a-z, 0-9, - and _", longest_name));
    }
    const std::string& prefix = device.discovery_prefix;
    if (prefix.empty() || prefix.size() > longest_name || prefix != printable(prefix) || prefix.ends_with('/') ||
        prefix.find_first_of("+#") != std::string::npos) {
        throw CLI::ValidationError("--discovery-prefix", "give a topic with no + or #, and no / at its end");
    }
}

int run(int argc, char** argv)
{
    BridgeOptions options{.evectl = {find_evectl()}};
    BrokerSettings& broker = options.broker;
    Device& device = options.device;
    std::string address;
    std::string password_file;
    std::string display;

    CLI::App app("Offers a panel of eved to Home Assistant and other MQTT clients.", "eved-mqtt");
    app.formatter(std::make_shared<PlainHelp>());
    app.set_version_flag("--version", "eved-mqtt " EVED_VERSION);
    app.add_option("--broker", address, "The port is 1883, or with TLS 8883")->type_name("HOST[:PORT]");
    CLI::Option* user = app.add_option("--user", broker.user, "The login's name")->type_name("NAME");
    app.add_option("--password-file", password_file, "Has the login's password")->type_name("FILE")->needs(user);
    app.add_flag("--tls", broker.uses_tls, "Encrypt, and trust the system's authorities");
    app.add_option("--ca-file", broker.ca_file, "Encrypt, and trust only this authority")->type_name("FILE");
    CLI::Option* cert = app.add_option("--cert-file", broker.cert_file, "This client's certificate")->type_name("FILE");
    cert->needs(app.add_option("--key-file", broker.key_file, "And its key")->type_name("FILE")->needs(cert));
    CLI::Option* name =
        app.add_option("--name", device.name, "The panel's, in topics; the host's by default")->type_name("NAME");
    app.add_option("--layer", options.layers, "It is a problem if this layer is not shown and well")
        ->type_name("NAME")
        ->allow_extra_args(false);
    app.add_flag("--screenshots", device.offers_screenshots, "Let the broker's clients see the screen");
    app.add_option("--notice-seconds", options.notice_seconds, "How long a notice stays; 10 by default")
        ->check(CLI::Range(1, 86400));
    app.add_option("--discovery-prefix", device.discovery_prefix, "Home Assistant's, if not homeassistant")
        ->type_name("TOPIC");
    app.add_option("--display", display, "Offer the panel of eved --display NAME")->type_name("NAME");
    app.add_flag_callback(
        "--session", [&] { options.evectl.emplace_back("--session"); },
        "Use the session D-Bus instead of the system's");
    try {
        app.parse(argc, argv);
        take_address(broker, address);
        if (!display.empty()) {
            setenv("EVED_SOCKET", DisplayName(display).socket().c_str(), 1);
            options.evectl.push_back("--display=" + display);
        }
        if (name->count() == 0) {
            device.name = default_name(display);
        }
        check_names(device);
    } catch (const CLI::ParseError& error) {
        return report_usage(app, error);
    }

    broker.password = password_file.empty() ? "" : read_password(password_file);
    // libmosquitto would not say which of them it cannot read.
    for (const std::string& file : {broker.ca_file, broker.cert_file, broker.key_file}) {
        if (!file.empty()) {
            read_whole_file(file, 16U << 20U);
        }
    }
    run_bridge(options);
    return 0;
}

} // namespace
} // namespace eve::mqtt

int main(int argc, char** argv)
{
    try {
        return eve::mqtt::run(argc, argv);
    } catch (const std::exception& error) {
        std::fputs(("eved-mqtt: " + eve::printable(error.what()) + "\n").c_str(), stderr);
        return 1;
    }
}
