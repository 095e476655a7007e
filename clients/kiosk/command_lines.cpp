#include "clients/kiosk/command_lines.hpp"

#include "clients/evectl/layer_flags.hpp"
#include "clients/kiosk/kiosk.hpp"

namespace evectl {
namespace {

std::array<CLI::Option*, 2> add_sway_options(CLI::App& command, WaylandOptions& options)
{
    add_layer_options(command, options.layer);
    command.add_flag("--no-keys", options.leaves_keys, "Leave keyboards and scanners to the layers beneath");
    return {command.add_flag("--keyboard", options.keyboard, "Give it an on-screen keyboard"),
            command.add_option("--sway-config", options.sway_config, "More lines for sway's configuration")
                ->type_name("FILE")};
}

void add_wayland_command(CLI::App& app, const std::vector<std::string>& program, const DbusTarget& dbus)
{
    const auto options = std::make_shared<WaylandOptions>(WaylandOptions{.command = program});
    CLI::App* command = app.add_subcommand("wayland", "Run a Wayland or X11 program");
    command->add_option("PROGRAM", options->command, "With its arguments, after --");
    const auto [keyboard, config] = add_sway_options(*command, *options);
    command->add_flag("--own-compositor", options->own_compositor, "The program is a compositor, in place of sway")
        ->excludes(keyboard, config);
    command->callback([options, program, &dbus] {
        if (options->command.empty() || (!program.empty() && options->command != program)) {
            throw CLI::ValidationError("wayland", "give the options, then -- and a program");
        }
        options->dbus = dbus;
        run_wayland(*options);
    });
}

// A whole number from `least` to `most`, once it is multiplied by its unit. Empty for any other text.
std::optional<int> quantity(const std::string& text, const std::map<std::string, int>& units, int least, int most)
{
    double number = 0;
    std::string unit;
    std::string more;
    std::istringstream(CLI::detail::to_lower(text)) >> number >> unit >> more;
    const double value = units.contains(unit) && more.empty() ? number * units.at(unit) : 0;
    return value >= least && value <= most ? std::optional(static_cast<int>(value)) : std::nullopt;
}

void add_kiosk_command(CLI::App& app, const DbusTarget& dbus)
{
    const auto options = std::make_shared<KioskOptions>();
    CLI::App* command = app.add_subcommand("kiosk", "Show a web page to the public, and keep it up");
    CLI::Option* address = command->add_option("URL", options->address, "The first page: an address or a file");
    command
        ->add_option("--allow", options->allowed, "Keep to the first page's site and these addresses, which may have *")
        ->type_name("PATTERN")
        ->allow_extra_args(false);
    const auto set_home_after = [options](const std::string& text) {
        const auto seconds = quantity(text, {{"", 1}, {"s", 1}, {"m", 60}, {"min", 60}, {"h", 3600}}, 1, 7 * 86400);
        if (!seconds) {
            throw CLI::ValidationError("--home-after", "give a time from 1s to 168h, such as 90s or 5min");
        }
        options->home_after = std::chrono::seconds(*seconds);
    };
    command
        ->add_option_function<std::string>("--home-after", set_home_after,
                                           "Return to the first page this long after the last touch or key")
        ->type_name("TIME");
    CLI::Option* forget = command->add_flag("--forget", options->forget, "Then drop cookies, storage and history");
    command->add_option("--enable", options->enabled, "Give the public these too")
        ->check(CLI::IsMember(kiosk_features()))
        ->delimiter(',')
        ->allow_extra_args(false);
    const auto set_zoom = [options](const std::string& text) {
        const auto percent = quantity(text, {{"", 1}, {"%", 1}}, 25, 500);
        if (!percent) {
            throw CLI::ValidationError("--zoom", "give a percentage from 25 to 500, such as 150");
        }
        options->zoom_percent = *percent;
    };
    command->add_option_function<std::string>("--zoom", set_zoom, "The size of pages; 100 by default")
        ->type_name("PERCENT");
    command->add_flag("--dark", options->dark, "Use a page's dark theme, or darken one that has none");
    command->add_option("--profile", options->profile, "Chromium's profile, if not ~/.config/eved-kiosk")
        ->type_name("FOLDER")
        ->excludes(forget);
    command->add_option("--chromium-flag", options->chromium_flags, "One more, as in --chromium-flag=--lang=de")
        ->type_name("FLAG")
        ->allow_extra_args(false);
    add_sway_options(*command, options->wayland);

    const auto opened = std::make_shared<std::optional<std::string>>();
    CLI::Option* reload =
        command->add_flag("--reload")->description("Have the running kiosk load its page again")->excludes(address);
    command->add_option("--open", *opened, "Have the running kiosk show this address")
        ->type_name("URL")
        ->excludes(address, reload);
    command->callback([options, opened, address, reload, &dbus] {
        if (address->count() > 0) {
            options->wayland.dbus = dbus;
            run_kiosk(*options);
        } else if (*opened || reload->count() > 0) {
            instruct_kiosks(*opened);
        } else {
            throw CLI::ValidationError("kiosk", "give a URL, or --reload or --open for one that runs");
        }
    });
}

} // namespace

void add_wayland_commands(CLI::App& app, const std::vector<std::string>& program, const DbusTarget& dbus)
{
    add_wayland_command(app, program, dbus);
    add_kiosk_command(app, dbus);
}

} // namespace evectl
