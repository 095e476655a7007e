#include "clients/evectl/afar/afar_commands.hpp"

#include "clients/evectl/afar/remote.hpp"
#include "clients/evectl/afar/screenshot.hpp"

namespace evectl {

void add_afar_commands(CLI::App& app, const DbusTarget& dbus)
{
    const auto png = std::make_shared<std::string>();
    CLI::App* command = app.add_subcommand("screenshot", "Save the screen as a PNG");
    command->add_option("FILE", *png, "Or - for standard output")->required();
    const CLI::Option* from_chip =
        command->add_flag("--from-chip")
            ->description("Have the chip draw it, for diagnosis; the panel is dark meanwhile");
    command->callback([png, from_chip] { save_screenshot(*png, from_chip->count() > 0); });

    const auto remote = std::make_shared<RemoteOptions>();
    command = app.add_subcommand("remote", "Serve the live screen to a browser, on loopback, until killed");
    command->add_option("--port", remote->port, "A free one by default")->check(CLI::Range(0, 65535));
    command->add_flag("--view-only", remote->is_view_only, "Take no touches, keys, brightness or power from the page");
    command->callback([remote, &dbus] { serve_remote_view(*remote, dbus); });
}

} // namespace evectl
