#include "clients/evectl/commands.hpp"
#include "protocol/text_file.hpp"

#include <CLI/CLI.hpp>
#include <fmt/core.h>

namespace evectl {
namespace {

void add_layer_options(CLI::App& command, LayerOptions& options)
{
    command.add_option("--rect", options.rect, "Where to draw; the whole panel by default")->type_name("WxH+X+Y");
    command.add_option("--z", options.z, "Higher layers cover lower ones")->type_name("N");
    command.add_option("--input", options.input, "Who gets touches on the layer")
        ->check(CLI::IsMember({"shared", "pass", "exclusive"}));
}

int run(int argc, char** argv)
{
    CLI::App app("Controls eved. EVED_SOCKET names its socket.", "evectl");
    app.require_subcommand(1)->fallthrough();
    app.set_version_flag("--version", "evectl " EVED_VERSION);
    bool session = false;
    app.add_flag("--session", session, "Use the session D-Bus instead of the system's");

    bool json = false;
    app.add_subcommand("status", "Show the chip, its health and the layers")
        ->callback([&] { print_status(json); })
        ->add_flag("--json", json, "Print JSON");

    std::string png;
    app.add_subcommand("screenshot", "Save the screen as a PNG")
        ->callback([&] { save_screenshot(png); })
        ->add_option("FILE", png)
        ->required();

    std::optional<std::string> value;
    app.add_subcommand("backlight", "Print or set the brightness")
        ->callback([&] { backlight(session, value); })
        ->add_option("PERCENT", value, "0 to 100");
    app.add_subcommand("power", "Print or set the power state")
        ->callback([&] { power(session, value); })
        ->add_option("STATE", value, "on, blank, standby, sleep or off");

    PlayOptions playing;
    CLI::App* play_command =
        app.add_subcommand("play", "Send a .fifo file of commands")->callback([&] { play(playing); });
    play_command->add_option("FILE", playing.file)->required();
    play_command->add_flag("--hold", playing.hold, "Keep the last frame up until killed");
    play_command->add_flag("--results", playing.results, "Print the words that commands give back");
    add_layer_options(*play_command, playing.layer);

    CLI11_PARSE(app, argc, argv);
    return 0;
}

} // namespace
} // namespace evectl

int main(int argc, char** argv)
{
    try {
        return evectl::run(argc, argv);
    } catch (const std::exception& error) {
        std::fputs(("evectl: " + eve::printable(error.what()) + "\n").c_str(), stderr);
        return 1;
    }
}
