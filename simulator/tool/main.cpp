#include "common/command_line.hpp"
#include "common/images/png.hpp"
#include "common/text_file.hpp"
#include "common/version.hpp"
#include "protocol/eve/fifo_file.hpp"
#include "simulator/coprocessor/coprocessor.hpp"
#include "simulator/tool/control.hpp"
#include "simulator/tool/server.hpp"

#include "common/child.hpp"
#include "simulator/tool/workbench.hpp"
#include <CLI/CLI.hpp>
#include <malloc.h>
#include <regex>

namespace eve::sim {
namespace {

struct Arguments {
    Board board;
    ServerOptions server;
    std::string fifo_file;
    Point size{480, 272};
    std::string png_file;
    bool report = false;
    bool strict = false;
    Probes probes;
    WorkbenchOptions workbench;
};

std::pair<std::uint32_t, std::uint32_t> parse_pair(const std::string& option, const std::string& text,
                                                   const std::string& separator, const char* example)
{
    const std::string number = separator == "x" ? "([0-9]{1,7})" : "(0x[0-9a-f]{1,7}|[0-9]{1,7})";
    std::smatch parts;
    if (!std::regex_match(text, parts, std::regex(number + separator + number, std::regex::icase))) {
        throw CLI::ValidationError(option, fmt::format("\"{}\" is not like {}", printable(text), example));
    }
    const auto value = [](const std::string& part) {
        return static_cast<std::uint32_t>(std::stoul(part, nullptr, lower_case(part).starts_with("0x") ? 16 : 10));
    };
    return {value(parts[1]), value(parts[2])};
}

Point parse_point(const std::string& option, const std::string& text, const std::string& separator, const char* example)
{
    const auto [x, y] = parse_pair(option, text, separator, example);
    return {static_cast<int>(x), static_cast<int>(y)};
}

CLI::Option* add_chip_option(CLI::App& command, Board& board)
{
    std::string names;
    for (const Model& model : models) {
        names += (names.empty() ? "" : " ") + lower_case(model.name);
    }
    const auto choose_model = [&board, names](const std::string& name) {
        board.model = find_model(name);
        if (!board.model) {
            throw CLI::ValidationError("--chip", fmt::format("\"{}\" is none of {}", printable(name), names));
        }
    };
    return command.add_option_function<std::string>("--chip", choose_model, "One of " + names)->type_name("NAME");
}

void add_speeds_option(CLI::App& command, const std::function<void(const std::string&)>& take)
{
    command.add_option_function<std::string>("--speeds", take, "The coprocessor's work takes time, as on such a chip")
        ->transform(CLI::IsMember({"slow", "fast"}, CLI::ignore_case))
        ->type_name("");
}

void add_run_options(CLI::App& command, Arguments& arguments)
{
    WorkbenchOptions& options = arguments.workbench;
    command.add_option("PROGRAM", options.program, "With its arguments, after --; a shell by default");
    add_chip_option(command, arguments.board);
    command.add_option("--preset", options.preset, "The panel, which also gives the chip; evectl panels lists them")
        ->type_name("ID");
    command.add_option("--config", options.config_file, "eved's settings, but for its wiring and sockets")
        ->type_name("FILE");
    command.add_option("--set", options.settings, "Override one setting")
        ->type_name("SECTION.KEY=VALUE")
        ->allow_extra_args(false);
    command.add_option("--http", options.http_port, "The page's port on loopback; a free one by default")
        ->type_name("PORT");
    add_speeds_option(command, [&options](const std::string& name) { options.speeds = name; });
    command.add_option("--seconds", options.seconds, "End the program after so long")
        ->check(CLI::Range(0.0, 86400.0).description(""))
        ->type_name("N");
    command.add_option("--png", options.png_file, "Save its last picture")->type_name("FILE");
}

void add_board_options(CLI::App& command, Board& board)
{
    add_chip_option(command, board)->required();
    command.add_option("--flash", board.flash_file, "A BT81x's flash; made blank if missing")->type_name("FILE");
    command.add_option("--flash-size", board.flash_mib, "MiB of a new or short flash file")
        ->check(CLI::Range(1, 256).description(""))
        ->type_name("N")
        ->capture_default_str();
    command.add_option("--wav", board.wav_file, "Record sample playback")->type_name("FILE");
}

void add_serve_options(CLI::App& command, Arguments& arguments)
{
    Board& board = arguments.board;
    ServerOptions& server = arguments.server;
    add_board_options(command, board);
    command.add_option("--socket", server.socket_path, "Where the host connects")->type_name("PATH")->required();
    auto* http =
        command.add_option("--http", server.http_port, "Show the panel on this loopback port; 0 picks a free one")
            ->type_name("PORT");
    command.add_option("--eved", server.eved_socket, "The page also gets this eved's layers, keys and power")
        ->type_name("SOCKET")
        ->needs(http);
    command.add_flag_callback(
        "--no-crystal", [&board] { board.crystal = false; }, "A board on which CLKEXT stops the clock");
    command.add_option("--i2c-address", board.i2c_address, "Answer only at this address, of 0x20 to 0x27")
        ->check(CLI::Range(0x20, 0x27).description(""))
        ->type_name("N");
    command.add_flag("--touch-skew", board.touch_skew, "Raw touch values that need calibrating");
    command.add_flag("--goodix", board.goodix, "A Goodix touch controller in place of a FocalTech one");
    command.add_flag("--inverted-backlight", board.inverted_backlight, "A backlight that a low pin lights");
    command.add_flag("--unplugged", server.unplugged, "Start with no chip on the bus");
    command.add_option("--boot-ms", board.boot_ms, "From ACTIVE to ready")
        ->check(CLI::Range(30, 60000).description(""))
        ->type_name("N")
        ->capture_default_str();
    auto* pace = command.add_flag("--pace", server.pace, "Bus calls take as long as at their own clock rate");
    const auto add_rate = [&](const char* name, double& rate, double lowest, double highest, const char* help) {
        return command.add_option(name, rate, help)->check(CLI::Range(lowest, highest).description(""))->type_name("N");
    };
    add_rate("--bus-clock", server.bus_clock_hz, 1e3, 1e9, "Bus calls take as long as at N Hz")->excludes(pace);
    add_rate("--oscillator", board.oscillator_hz, 4e6, 16e6, "Hz of the clock source, if not 12 MHz");
    add_rate("--refresh", board.refresh_hz, 0.1, 1e4, "Frames a second, whatever the timing registers say");
    // Options are applied in the order in which they are added here, so the single rates override this one.
    add_speeds_option(command,
                      [&board](const std::string& name) { board.rates = name == "slow" ? slow_rates : fast_rates; });
    add_rate("--copy-rate", board.rates.copy, 1, 1e12, "Bytes a second that the coprocessor copies, fills or checks");
    add_rate("--inflate-rate", board.rates.inflate, 1, 1e12, "Bytes a second that CMD_INFLATE writes");
    add_rate("--image-rate", board.rates.image, 1, 1e12, "Pixels a second of JPEG and PNG");
    add_rate("--flash-rate", board.rates.flash, 1, 1e12, "Bytes a second written to flash");
    add_rate("--slowdown", board.rates.slowdown, 0.01, 100, "All that work takes N times as long");
}

void add_play_options(CLI::App& command, Arguments& arguments)
{
    command.add_option("file", arguments.fifo_file, "The command stream")->type_name("FILE.fifo")->required();
    add_board_options(command, arguments.board);
    const auto set_size = [&](const std::string& text) {
        arguments.size = parse_point("--size", text, "x", "800x480");
    };
    command.add_option_function<std::string>("--size", set_size, "Of the panel; 480x272 unless given")
        ->type_name("WxH");
    command.add_option("--png", arguments.png_file, "Save the last frame")->type_name("FILE");
    command.add_flag("--strict", arguments.strict, "Fail on a breach of the datasheets too");
    auto* report = command.add_flag("--report", arguments.report, "Print the outcome as JSON");
    const auto add_probe = [&](const char* name, const char* form, const char* help, const auto& take) {
        command.add_option(name)->description(help)->type_name(form)->take_all()->needs(report)->each(take);
    };
    Probes& probes = arguments.probes;
    add_probe("--tag", "X,Y", "Report REG_TAG there",
              [&](const std::string& text) { probes.tags.push_back(parse_point("--tag", text, ",", "10,20")); });
    add_probe("--touch", "X,Y", "Report the tag and tracker of a finger there",
              [&](const std::string& text) { probes.touches.push_back(parse_point("--touch", text, ",", "10,20")); });
    add_probe("--memory", "ADDRESS,SIZE", "Report those bytes",
              [&](const std::string& text) { probes.memory.push_back(parse_pair("--memory", text, ",", "0x100,16")); });
}

int play(const Arguments& arguments)
{
    std::vector<std::uint32_t> words;
    std::vector<int> line_of_word;
    for (const FifoLine& line : read_fifo_file(arguments.fifo_file)) {
        words.insert(words.end(), line.words.begin(), line.words.end());
        line_of_word.resize(words.size(), line.number);
    }
    Player player(arguments.board, arguments.size);
    const Player::End end = player.play(words);
    Engines& engines = player.chip.engines;
    if (!arguments.png_file.empty()) {
        const Picture& picture = engines.display.output();
        write_png(arguments.png_file, picture.size.x, picture.size.y, picture.rgb());
    }
    if (arguments.report) {
        fmt::print("{}", report_play(player, end, arguments.probes));
    }
    if (end != Player::End::drained) {
        const int line = line_of_word[std::min(player.words_taken(), words.size() - 1)];
        throw std::runtime_error(fmt::format(
            "{}:{}: {}", arguments.fifo_file, line,
            end == Player::End::fault ? "the coprocessor faulted: " + engines.coprocessor->fault_reason()
                                      : "the coprocessor hangs, or waits for what the stream does not have"));
    }
    if (engines.coprocessor->mid_command()) {
        fmt::print(stderr, "evesim: {}: the stream ends inside a command\n", arguments.fifo_file);
    }
    return arguments.strict && !player.chip.breaches().empty() ? 1 : 0;
}

int run(int argc, char** argv)
{
    Arguments arguments;
    CLI::App app("Simulates a Bridgetek EVE display chip and its panel.", "evesim");
    app.formatter(std::make_shared<eve::PlainHelp>());
    app.set_version_flag("--version", "evesim " EVED_VERSION);
    app.require_subcommand(1);
    auto* run_command = app.add_subcommand("run", "Run a program on a simulated panel, with its own eved and D-Bus");
    add_run_options(*run_command, arguments);
    auto* serve_command = app.add_subcommand("serve", "Run a chip for a host to connect to");
    add_serve_options(*serve_command, arguments);
    auto* play_command = app.add_subcommand("play", "Run a .fifo file on a freshly booted chip");
    add_play_options(*play_command, arguments);
    auto* grab_command = app.add_subcommand("grab", "Save the picture of a running simulator");
    grab_command->add_option("--socket", arguments.server.socket_path, "Its socket")->type_name("PATH")->required();
    grab_command->add_option("--png", arguments.png_file, "Where to save it")->type_name("FILE")->required();
    // CLI11 would take what follows "--" for evesim's own.
    const std::vector<std::string> words(argv, argv + argc);
    const auto dashes = argc > 1 && words[1] == "run" ? std::ranges::find(words, "--") : words.end();
    try {
        app.parse(static_cast<int>(dashes - words.begin()), argv);
    } catch (const CLI::ParseError& error) {
        return eve::report_usage(app, error);
    }

    if (run_command->parsed()) {
        WorkbenchOptions& options = arguments.workbench;
        options.program.insert(options.program.end(), std::min(dashes, words.end() - 1) + 1, words.end());
        options.chip = run_command->count("--chip") > 0 ? arguments.board.model->name : "";
        end_like(run_workbench(options));
    }
    if (play_command->parsed()) {
        return play(arguments);
    }
    if (serve_command->parsed()) {
        // Each frame takes and frees megabytes. Handing them back to the kernel would cost as much as drawing it.
        constexpr int kept_bytes = 32 << 20;
        mallopt(M_MMAP_THRESHOLD, kept_bytes);
        mallopt(M_TRIM_THRESHOLD, kept_bytes);
        require_system_fonts();
        serve(arguments.board, arguments.server);
    } else {
        const Grabbed frame = grab_frame(arguments.server.socket_path);
        write_png(arguments.png_file, frame.size.x, frame.size.y, frame.rgb);
    }
    return 0;
}

} // namespace
} // namespace eve::sim

int main(int argc, char** argv)
{
    try {
        return eve::sim::run(argc, argv);
    } catch (const std::exception& error) {
        std::fprintf(stderr, "evesim: %s\n", error.what());
        return 1;
    }
}
