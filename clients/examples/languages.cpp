// A greeting in several scripts, beside a picture. Usage: languages FONT [IMAGE]
// The font needs all of the scripts, as Noto Sans CJK and WenQuanYi Micro Hei have.
#include "look.hpp"

#include <array>
#include <eved_media.hpp>
#include <iostream>

namespace {

struct Greeting {
    const char* language;
    const char* text;
};

constexpr std::array<Greeting, 6> greetings{{{"Français", "Café crème, déjà prêt"},
                                             {"Čeština", "Příliš žluťoučký kůň"},
                                             {"Русский", "Добро пожаловать"},
                                             {"中文", "欢迎光临，请触摸屏幕"},
                                             {"日本語", "いらっしゃいませ"},
                                             {"한국어", "어서 오세요"}}};

} // namespace

int main(int argc, char** argv)
{
    if (argc < 2) {
        std::cerr << "usage: languages FONT [IMAGE]\n";
        return 2;
    }
    eved::Layer layer("languages");
    eved::Media media(layer);
    const int row = layer.display().height / static_cast<int>(greetings.size());
    const eved::Font small = media.load_font(argv[1], row * 3 / 10);
    const eved::Font large = media.load_font(argv[1], row / 2);
    std::vector<eved::Image> pictures;
    if (argc > 2) {
        pictures.push_back(media.load_image(argv[2]));
    }
    int column = 0;
    for (const Greeting& greeting : greetings) {
        column = std::max(column, row / 3 + small.measure(greeting.language).width);
    }

    for (;;) {
        auto frame = layer.frame();
        look::fill(frame, look::page);
        for (const eved::Image& picture : pictures) {
            picture.draw(frame, layer.display().width, 0, eved::opt::rightx);
        }
        int baseline = row * 2 / 3;
        for (const auto& [language, text] : greetings) {
            small.draw(look::color(frame, look::green), column, baseline - small.baseline(), eved::opt::rightx,
                       language);
            large.draw(look::color(frame, look::text), column + row / 3, baseline - large.baseline(), 0, text);
            baseline += row;
        }
        layer.show(frame);
        while (layer.wait_event().type != EVED_EVENT_RESET) {
        }
        media.restore();
    }
}
