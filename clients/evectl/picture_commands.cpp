#include "clients/evectl/picture_commands.hpp"

#include "clients/evectl/bench/bench.hpp"
#include "clients/evectl/convert/convert.hpp"
#include "clients/evectl/layer_flags.hpp"
#include "clients/evectl/show/show.hpp"
#include "clients/evectl/text/text.hpp"
#include "clients/fbdev/mirror.hpp"

#include <unistd.h>

namespace evectl {
namespace {

void add_show(CLI::App& app)
{
    const auto options = std::make_shared<ShowOptions>();
    CLI::App* command =
        app.add_subcommand("show", "Put a picture up, or several in turn")->callback([options] { show(*options); });
    command->add_option("IMAGE", options->files, "Pictures, clips or folders")->required();
    command->add_flag("--recursive", options->recursive, "Show what is in subfolders too");
    command->add_option("--interval", options->interval, "Between pictures; 10 by default")
        ->type_name("SECONDS")
        ->check(CLI::Range(0.05, 86400.0));
    command->add_option("--fit", options->fit, "How to scale it; by default it only shrinks")
        ->transform(CLI::IsMember({"shrink", "contain", "cover", "stretch"}, CLI::ignore_case));
    command->add_option("--seconds", options->seconds, "Until killed by default")->check(CLI::Range(0.0, 86400.0));
    add_layer_options(*command, options->layer);
}

void add_text(CLI::App& app)
{
    const auto options = std::make_shared<TextOptions>();
    CLI::App* command = app.add_subcommand("text", "Put a text up, or measure it");
    command->callback([options] { show_text(*options); });
    command->add_option("TEXT", options->text, "UTF-8; or - for the latest line of standard input")->required();
    command->add_option("--font", options->style.font, "A family's name, a file, or a ROM font's number; 28 by default")
        ->type_name("FONT");
    command->add_option("--size", options->style.size, "Not for a ROM font; 32 by default")->type_name("PIXELS");
    const std::map<std::string, int> weights{{"light", 300}, {"regular", 400}, {"medium", 500}, {"bold", 700}};
    command->add_option("--weight", options->style.weight, "Of a family: light, regular, medium, bold, or 100 to 1000")
        ->transform(CLI::Transformer(weights, CLI::ignore_case).description(""))
        ->check(CLI::Range(100, 1000).description(""))
        ->type_name("WEIGHT");
    command->add_option("--line-spacing", options->style.line_spacing, "1 by default")
        ->check(CLI::Range(0.5, 4.0))
        ->type_name("FACTOR");
    command->add_flag_callback(
        "--no-shrink", [options] { options->style.shrinks = false; }, "Cut a long text short with an ellipsis instead");
    command->add_option("--align", options->style.align, "In the layer; center by default")
        ->transform(CLI::IsMember({"left", "center", "right"}, CLI::ignore_case));
    command->add_option("--color", options->color, "White by default")->type_name("RRGGBB");
    command->add_option("--background", options->background, "None by default")->type_name("RRGGBB");
    command->add_flag("--measure", options->measure, "Print its size as WxH, and draw nothing");
    command->add_option("--seconds", options->seconds, "Until killed by default")->check(CLI::Range(0.0, 86400.0));
    add_layer_options(*command, options->layer);
}

void add_convert(CLI::App& app)
{
    const auto options = std::make_shared<ConvertOptions>();
    CLI::App* command = app.add_subcommand("convert", "Make a bitmap in one of the chip's formats");
    command->callback([options] { convert(*options); });
    command->add_option("IMAGE", options->input, "A picture or an .astc file")->required();
    command->add_option("OUTPUT", options->output, "An .astc file, or else the bytes for RAM_G or flash")->required();
    command->add_option("--format", options->format, "By default rgb565, argb4 with transparency, or astc_6x6")
        ->transform(CLI::IsMember(convert_formats(), CLI::ignore_case));
    command->add_option("--size", options->size, "Scale it first")->type_name("WxH");
    command->add_option("--effort", options->effort, "Of the ASTC encoder; 60 by default")->check(CLI::Range(0, 100));
}

void add_mirror(CLI::App& app, const std::vector<std::string>& program)
{
    const auto options = std::make_shared<MirrorOptions>(MirrorOptions{.command = program});
    CLI::App* command = app.add_subcommand("mirror", "Show a frame buffer, or give a program one");
    command->add_option("SOURCE", options->source,
                        "/dev/fbN, an Xvfb file or a raw file; or -- PROGRAM and its arguments");
    command->add_option("--size", options->size, "Of a raw file, or of a program's frame buffer")->type_name("WxH");
    command->add_option("--format", options->format, "Likewise")
        ->transform(CLI::IsMember({"rgb565", "xrgb8888", "argb8888"}, CLI::ignore_case));
    command->add_option("--stride", options->stride, "From one row of a raw file to the next")->type_name("BYTES");
    command->add_flag("--stretch", options->stretch, "Scale the source to the layer");
    command->add_option("--fps", options->frames_per_second, "How often to look for changes; 30 by default")
        ->check(CLI::Range(0.1, 240.0));
    command->add_option("--x11", options->x_display, "Make touches this X server's mouse")->type_name("DISPLAY");
    add_layer_options(*command, options->layer);
    command->callback([options] {
        if (options->source.empty() == options->command.empty()) {
            throw CLI::ValidationError("mirror", "give either a SOURCE, or -- and a program");
        }
        mirror(*options);
    });
}

void add_bench(CLI::App& app)
{
    const auto options = std::make_shared<BenchOptions>();
    options->taps = isatty(STDIN_FILENO) != 0 ? 20 : 0;
    CLI::App* command = app.add_subcommand("bench", "Measure this panel")->callback([options] { bench(*options); });
    command->add_option("WORK", options->works, "All by default")->check(CLI::IsMember(bench_works()));
    command->add_option("--pages", options->pages, "Screenshots of your program, to change between")
        ->type_name("IMAGE");
    command->add_option("--photo", options->photo, "To pan over, instead of a made-up landscape")->type_name("IMAGE");
    command->add_option("--taps", options->taps, "How many taps to wait for; 0 skips that")
        ->check(CLI::Range(0, 10000));
    add_name_option(*command, options->name);
}

} // namespace

void add_picture_commands(CLI::App& app, const std::vector<std::string>& program)
{
    add_show(app);
    add_text(app);
    add_convert(app);
    add_mirror(app, program);
    add_bench(app);
}

} // namespace evectl
