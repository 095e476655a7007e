#include "clients/evectl/afar/afar_commands.hpp"
#include "clients/evectl/commands.hpp"
#include "clients/evectl/devices/device_commands.hpp"
#include "clients/evectl/layer_flags.hpp"
#include "clients/evectl/picture_commands.hpp"
#include "clients/evectl/steering_commands.hpp"
#include "clients/kiosk/command_lines.hpp"
#include "clients/kiosk/unit.hpp"
#include "clients/spidev/run_command.hpp"
#include "common/command_line.hpp"
#include "common/text_file.hpp"
#include "common/version.hpp"
#include "daemon/doctor/doctor.hpp"

#include "clients/evectl/screens/screens.hpp"
#include <CLI/CLI.hpp>
#include <eved.hpp>
#include <unistd.h>

namespace evectl {
namespace {

void add_config_options(CLI::App& command, eve::ConfigSources& sources)
{
    command.add_option("--config", sources.file, "eved's configuration, if not /etc/eved/eved.conf")->type_name("FILE");
    command.add_option("--set", sources.overrides, "Override one setting")
        ->type_name("SECTION.KEY=VALUE")
        ->allow_extra_args(false);
}

void add_limit_command(CLI::App& app, const DbusTarget& dbus)
{
    struct Options {
        std::optional<std::string> percent, name, time, why, released;
    };
    const auto options = std::make_shared<Options>();
    CLI::App* command = app.add_subcommand("limit", "Cap the brightness until killed, or under a name");
    CLI::Option* percent = command->add_option("PERCENT", options->percent);
    CLI::Option* why = command->add_option("--why", options->why, "Shown by evectl status");
    CLI::Option* name =
        command->add_option("--name", options->name, "Return at once, and leave it until a reboot")->type_name("NAME");
    command->add_option("--for", options->time, "Or for this long, such as 90s or 2h")->type_name("TIME")->needs(name);
    command->add_option("--release", options->released, "End the limit of that name")
        ->type_name("NAME")
        ->excludes(percent, why, name);
    command->callback([options, &dbus] {
        if (options->released) {
            release_named_limit(dbus, *options->released);
        } else if (!options->percent) {
            throw CLI::RequiredError("PERCENT");
        } else if (options->name) {
            set_named_limit(dbus, *options->name, *options->percent, options->time, options->why.value_or(""));
        } else {
            hold_limit(dbus, *options->percent, options->why.value_or("evectl"));
        }
    });
}

void doctor(const eve::ConfigSources& sources, const eve::doctor::Examination& wanted)
{
    std::optional<eved::Layer> connection;
    eve::doctor::examine(sources, wanted, [&](const std::string& socket) {
        return (connection ? *connection : connection.emplace("evectl doctor", socket.c_str())).status();
    });
}

int run(const std::vector<std::string>& words)
{
    CLI::App app("Controls eved. EVED_SOCKET names its socket.", "evectl");
    app.formatter(std::make_shared<eve::PlainHelp>());
    app.require_subcommand(1)->fallthrough();
    app.set_version_flag("--version", "evectl " EVED_VERSION);
    DbusTarget dbus;
    eve::ConfigSources sources;
    app.add_flag("--session", dbus.session_bus, "Use the session D-Bus instead of the system's");
    std::string display_name;
    const auto choose_display = [&](const std::string& name) {
        display_name = name;
        dbus.display = sources.display = eve::DisplayName(name);
        setenv("EVED_SOCKET", dbus.display.socket().c_str(), 1);
    };
    app.add_option_function<std::string>("--display", choose_display, "Address the panel of eved --display NAME")
        ->type_name("NAME");

    bool json = false;
    bool prometheus = false;
    CLI::App* status = app.add_subcommand("status", "Show the chip, its health and the layers")->callback([&] {
        prometheus ? print_metrics(display_name) : print_status(json);
    });
    status->add_flag("--prometheus", prometheus, "Print metrics for the node exporter's text collector")
        ->excludes(status->add_flag("--json", json, "Print JSON"));

    Verdict verdict = Verdict::ok;
    std::vector<std::string> checked_layers;
    CLI::App* check_command = app.add_subcommand("check", "Say in one line and the exit status whether all is well");
    check_command->callback([&] { verdict = check(checked_layers); })
        ->add_option("--layer", checked_layers, "One that must be shown and well; may be repeated")
        ->type_name("NAME")
        ->allow_extra_args(false);

    add_steering_commands(app);
    add_afar_commands(app, dbus);

    std::optional<std::string> value;
    app.add_subcommand("backlight", "Print or set the brightness")
        ->callback([&] { backlight(dbus, value); })
        ->add_option("PERCENT", value, "0 to 100, or a step such as +10 or -10");
    app.add_subcommand("volume", "Print or set the volume of all sound")
        ->callback([&] { volume(dbus, value); })
        ->add_option("PERCENT", value, "0 to 100");
    app.add_subcommand("power", "Print or set the power state")
        ->callback([&] { power(dbus, value); })
        ->add_option("STATE", value, "on, blank, standby, sleep or off");

    std::optional<unsigned> degrees;
    app.add_subcommand("rotation", "Print the rotation, or turn the screen until eved restarts")
        ->callback([&] { rotation(dbus, degrees); })
        ->add_option("DEGREES", degrees, "Clockwise: 0, 90, 180 or 270");

    add_limit_command(app, dbus);
    std::string why = "evectl";
    app.add_subcommand("inhibit", "Keep the display from idling until killed")
        ->callback([&] { hold_inhibitor(dbus, why); })
        ->add_option("--why", why, "Shown by evectl status");

    std::string sensor;
    std::string curve = "0:10,50:40,1000:100";
    CLI::App* ambient =
        app.add_subcommand("ambient", "Cap the brightness by a light sensor until killed")->callback([&] {
            follow_ambient_light(dbus, sensor, curve);
        });
    ambient->add_option("--sensor", sensor, "An IIO device's name or directory; the first by default")
        ->type_name("NAME");
    ambient->add_option("--curve", curve, "The brightness at some levels of light; " + curve + " by default")
        ->type_name("LUX:PERCENT,...");

    std::string query;
    CLI::App* panels = app.add_subcommand("panels", "List or search the panel presets")->callback([&] {
        eve::doctor::list_panels(sources, query);
    });
    panels->add_option("MODULE", query, "A module, vendor or chip, or a part of one; or a size such as 800x480");
    add_config_options(*panels, sources);

    const CLI::Range up_to_a_day(0.0, 86400.0);
    eve::doctor::Examination examination{.touch_seconds = isatty(STDIN_FILENO) != 0 ? 10.0 : 0.0};
    CLI::App* examine = app.add_subcommand("doctor", "Check the set-up, from device nodes to touch")->callback([&] {
        doctor(sources, examination);
    });
    examine->add_option("--touch-timeout", examination.touch_seconds, "How long to wait for a touch; 0 skips that")
        ->type_name("SECONDS")
        ->check(up_to_a_day);
    examine->add_option("--report", examination.report_file, "Also test the chip, and write a file for a bug report")
        ->type_name("[FILE]")
        ->expected(0, 1)
        ->default_str("eved-report.txt");
    add_config_options(*examine, sources);

    double timeout = 30;
    app.add_subcommand("calibrate", "Calibrate touch; Ctrl-C cancels")
        ->callback([&] { calibrate(timeout); })
        ->add_option("--timeout", timeout, "For each tap")
        ->type_name("SECONDS")
        ->check(up_to_a_day);

    LayerOptions pattern{.z = 999, .input = "exclusive"};
    std::optional<double> seconds;
    CLI::App* show_pattern = app.add_subcommand("test-pattern", "Show edges, colours and touches")->callback([&] {
        test_pattern(pattern, seconds);
    });
    show_pattern->add_option("--seconds", seconds, "Until killed by default")->check(up_to_a_day);
    add_layer_options(*show_pattern, pattern);

    PlayOptions playing;
    CLI::App* play_command =
        app.add_subcommand("play", "Send a .fifo file of commands")->callback([&] { play(playing); });
    play_command->add_option("FILE", playing.file)->required();
    play_command->add_flag("--hold", playing.hold, "Keep the last frame up until killed");
    play_command->add_flag("--results", playing.results, "Print the words that commands give back");
    add_layer_options(*play_command, playing.layer);

    // CLI11 does not tell what came after "--" from what came before.
    const auto dashes = std::ranges::find(words, "--");
    const auto takes_program = [](const std::string& word) { return word == "mirror" || word == "wayland"; };
    const bool has_program = dashes != words.end() && std::any_of(words.begin(), dashes, takes_program);
    const std::vector<std::string> program(has_program ? dashes + 1 : words.end(), words.end());
    add_picture_commands(app, program);
    add_wayland_commands(app, program, dbus);
    add_screen_commands(app, dbus);
    add_device_commands(app, dbus);
    add_run_command(app);

    try {
        // It takes them last first, and without the program's name.
        app.parse(std::vector(std::make_reverse_iterator(has_program ? dashes : words.end()), words.rend() - 1));
    } catch (const CLI::ParseError& error) {
        const int status_of_usage = eve::report_usage(app, error);
        return status_of_usage != 0 && check_command->parsed() ? static_cast<int>(Verdict::unknown) : status_of_usage;
    }
    return static_cast<int>(verdict);
}

} // namespace
} // namespace evectl

int main(int argc, char** argv)
{
    try {
        const std::vector<std::string> words(argv, argv + argc);
        const char* url = std::getenv("URL");
        const bool is_unit = argc > 2 && words[1] == evectl::kiosk::unit_command;
        return evectl::run(is_unit ? evectl::kiosk::command_of_unit(words, url ? url : "") : words);
    } catch (const std::exception& error) {
        std::fputs(("evectl: " + eve::printable(error.what()) + "\n").c_str(), stderr);
        return 1;
    }
}
