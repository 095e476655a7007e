#include "clients/evectl/steering_commands.hpp"

#include "clients/evectl/injection.hpp"
#include "common/utf8.hpp"

namespace evectl {
namespace {

// Long enough for a program that looks at the touch panel once a frame.
constexpr std::chrono::milliseconds tap_time{80};

void tap(int x, int y)
{
    Injection injection("evectl tap");
    injection.touch(Injection::Phase::down, 0, x, y);
    std::this_thread::sleep_for(tap_time);
    injection.touch(Injection::Phase::up, 0, x, y);
}

// With each line's end as one Enter. All of it is checked before any is typed.
std::string typable(std::string_view text)
{
    std::string typed;
    while (!text.empty()) {
        text.remove_prefix(text.starts_with("\r\n") ? 1 : 0);
        const char32_t character = eve::take_code_point(text).value_or(0);
        if (character == 0) {
            throw std::runtime_error("the text is not UTF-8; convert it, as with iconv -t UTF-8");
        }
        typed += character == U'\uFEFF' && typed.empty() ? "" : eve::utf8_of(character);
    }
    return typed;
}

void type(const std::string& text)
{
    Injection injection("evectl type");
    if (text != "-") {
        injection.type(typable(text));
        return;
    }
    for (std::string line; std::getline(std::cin, line);) {
        injection.type(typable(std::cin.eof() ? line : line + '\n'));
    }
}

} // namespace

void add_steering_commands(CLI::App& app)
{
    const auto point = std::make_shared<std::array<int, 2>>();
    CLI::App* command = app.add_subcommand("tap", "Tap the screen, as a finger would");
    command->callback([point] { tap((*point)[0], (*point)[1]); });
    command->add_option("X", (*point)[0], "Pixels from the left")->required();
    command->add_option("Y", (*point)[1], "Pixels from the top")->required();

    const auto text = std::make_shared<std::string>();
    app.add_subcommand("type", "Type text, as a keyboard would")
        ->callback([text] { type(*text); })
        ->add_option("TEXT", *text, "UTF-8, where a line's end is Enter; or - for the input")
        ->required();

    using enum eve::wire::Arrangement;
    command = app.add_subcommand("layer", "Switch between programs")->require_subcommand(1);
    for (const auto& [verb, arrangement, help] : {std::tuple{"raise", raise, "Show it above the layers that cover it"},
                                                  {"hide", hide, "Take it off the screen"},
                                                  {"show", show, "Put it back"}}) {
        command->add_subcommand(verb, help)
            ->callback([text, wanted = arrangement] {
                eved::Layer connection("evectl layer");
                arrange(connection, wanted, *text);
            })
            ->add_option("NAME", *text, "As evectl status lists it")
            ->required();
    }
}

} // namespace evectl
