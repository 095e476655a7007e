#include "clients/evectl/layer_flags.hpp"
#include "clients/evectl/screens/screens.hpp"

namespace evectl {

void add_screen_commands(CLI::App& app, const DbusTarget& dbus)
{
    const auto notice = std::make_shared<NoticeOptions>();
    CLI::App* command = app.add_subcommand("notify", "Show a notice above other layers, until it goes or is tapped");
    command->callback([notice, &dbus] { notify(*notice, dbus); });
    command->add_option("TEXT", notice->text, "UTF-8")->required();
    command->add_option("--title", notice->title, "In bold, above the text");
    command->add_option("--icon", notice->icon, "A picture beside it")->type_name("IMAGE");
    command->add_option("--seconds", notice->seconds, "5 by default; 0 waits for a tap")
        ->check(CLI::Range(0.0, 86400.0));
    command->add_flag("--wake", notice->wakes, "Light the panel, and keep it from idling meanwhile");
    add_name_option(*command, notice->name);

    const auto console = std::make_shared<ConsoleOptions>();
    command = app.add_subcommand("console", "Show the kernel's text console");
    command->callback([console] { show_console(*console); });
    command->add_option("DEVICE", console->device, "/dev/vcsaN for one console; by default the one in front");
    command->add_flag("--resize", console->resizes, "Give the console the layer's rows and columns");
    add_layer_options(*command, console->layer);

    const auto image = std::make_shared<std::optional<std::string>>();
    command = app.add_subcommand("splash", "Show a picture or a spinner until other programs cover it");
    const auto name = std::make_shared<std::optional<std::string>>();
    command->callback([image, name] { show_splash(*image, *name); })->add_option("IMAGE", *image);
    add_name_option(*command, *name);

    command = app.add_subcommand("host-info", "Show the host's name and addresses while nothing else draws");
    add_name_option(*command->callback([name] { show_host(*name); }), *name);
}

} // namespace evectl
