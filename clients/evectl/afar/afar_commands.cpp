#include "clients/evectl/afar/afar_commands.hpp"

#include "common/images/png.hpp"

#include <eved.hpp>

namespace evectl {
namespace {

void save_screenshot(const std::string& path)
{
    const eved::Screenshot shot = eved::Layer("evectl screenshot").screenshot();
    eve::write_png(path, shot.width, shot.height, shot.rgb);
}

} // namespace

void add_afar_commands(CLI::App& app, const DbusTarget& /*dbus*/)
{
    const auto png = std::make_shared<std::string>();
    app.add_subcommand("screenshot", "Save the screen as a PNG")
        ->callback([png] { save_screenshot(*png); })
        ->add_option("FILE", *png)
        ->required();
}

} // namespace evectl
