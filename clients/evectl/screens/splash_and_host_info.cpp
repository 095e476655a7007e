// The screens that fill the time when no program draws: the splash, and the host's addresses.
#include "clients/evectl/host_name.hpp"
#include "clients/evectl/image_file.hpp"
#include "clients/evectl/screens/layer_stack.hpp"
#include "clients/evectl/screens/screens.hpp"
#include "clients/evectl/text/fitted_text.hpp"
#include "common/c_handle.hpp"
#include "common/text_file.hpp"

#include <ifaddrs.h>
#include <net/if.h>
#include <netdb.h>

namespace evectl {
namespace {

using namespace std::chrono_literals;

// Of the chip's round one, with a margin. So a program that leaves room for a status line still covers it.
constexpr int spinner_side = 96;

bool is_covered(eved::Layer& layer)
{
    const std::vector<StackedLayer> layers = layer_stack(layer);
    return std::ranges::any_of(layers, [](const StackedLayer& each) { return each.is_mine && each.is_covered; });
}

// Waits out the period. True if the picture must be drawn again.
bool was_reset_within(eved::Layer& layer, eved::Layer::Timeout period, FirstShown& first)
{
    const auto end = std::chrono::steady_clock::now() + period;
    const auto left = [&] { return std::chrono::ceil<eved::Layer::Timeout>(end - std::chrono::steady_clock::now()); };
    for (auto wait = period; wait > 0ms; wait = left()) {
        const std::optional<eved::Event> event = layer.next_event(wait);
        if (!event) {
            break;
        }
        first.note(*event);
        if (event->type == EVED_EVENT_RESET) {
            return true;
        }
    }
    return false;
}

// Centred, and shrunk if it must be. As pixels, so that it fits any chip.
void draw_picture(eved::Layer& layer, const ImageFile& file)
{
    const eved::Display& screen = layer.display();
    const Image fitted = file.decoded({{screen.width, screen.height}});
    layer.set_rect((screen.width - fitted.width) / 2, (screen.height - fitted.height) / 2, fitted.width, fitted.height);
    const eved::Pixels& pixels = layer.create_pixels(fitted.width, fitted.height,
                                                     fitted.has_alpha() ? EVED_PIXELS_ARGB8888 : EVED_PIXELS_XRGB8888);
    for (int y = 0; y < fitted.height; ++y) {
        std::ranges::copy(fitted.row(y), static_cast<std::uint32_t*>(pixels.data) + y * pixels.stride / 4);
    }
    layer.commit();
}

// Those by which others can reach it, IPv4 first.
std::string host_addresses()
{
    ifaddrs* first = nullptr;
    const eve::CHandle<ifaddrs, freeifaddrs> list(getifaddrs(&first) == 0 ? first : nullptr);
    std::string lines;
    for (const int family : {AF_INET, AF_INET6}) {
        for (const ifaddrs* each = list.get(); each; each = each->ifa_next) {
            std::array<char, NI_MAXHOST> text{};
            if (each->ifa_addr != nullptr && each->ifa_addr->sa_family == family &&
                (each->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) == IFF_RUNNING &&
                getnameinfo(each->ifa_addr, family == AF_INET ? sizeof(sockaddr_in) : sizeof(sockaddr_in6), text.data(),
                            text.size(), nullptr, 0, NI_NUMERICHOST) == 0 &&
                !std::string_view(text.data()).starts_with("fe80:")) {
                lines += (lines.empty() ? "" : "\n") + eve::printable(each->ifa_name) + "  " + text.data();
            }
        }
    }
    return lines.empty() ? "No network" : lines;
}

} // namespace

void show_splash(const std::optional<std::string>& image, const std::optional<std::string>& name)
{
    const std::optional<ImageFile> picture(image);
    eved::Layer layer = open_layer("evectl splash", {.z = splash_z, .input = "pass", .name = name});
    FirstShown first;
    for (bool is_due = true; !is_covered(layer); is_due = was_reset_within(layer, 100ms, first)) {
        if (is_due && picture) {
            draw_picture(layer, *picture);
        } else if (is_due) {
            const eved::Display& screen = layer.display();
            layer.set_rect((screen.width - spinner_side) / 2, (screen.height - spinner_side) / 2, spinner_side,
                           spinner_side);
            layer.submit(layer.frame().clear(true, true, true).cmd_spinner(spinner_side / 2, spinner_side / 2, 0, 0));
        }
    }
}

void show_host(const std::optional<std::string>& name)
{
    eved::Layer layer = open_layer("evectl host-info", {.z = host_info_z, .input = "pass", .name = name});
    eved::Media media(layer);
    FirstShown first;
    std::optional<std::pair<std::string, std::string>> shown;
    bool is_hidden = false;
    for (bool is_due = true;; is_due = was_reset_within(layer, 1s, first)) {
        const std::vector<StackedLayer> layers = layer_stack(layer);
        const bool hides = std::ranges::any_of(
            layers, [](const StackedLayer& other) { return !other.is_hidden && !other.is_mine && !other.is_notice(); });
        if (std::exchange(is_hidden, hides) != hides) {
            layer.set_visible(!hides);
        }
        if (is_due) {
            media.restore();
        }
        if (const std::pair host(eve::printable(host_name()), host_addresses());
            std::exchange(shown, host) != host || is_due) {
            const int width = layer.display().width;
            const int third = layer.display().height / 3;
            eved::Batch frame = layer.frame();
            frame.clear_color_rgb(16, 24, 33).clear(true, true, true);
            FittedText(media, host.first, {.size = third / 3, .weight = 700}, {width, third}).draw(frame, 0, third / 3);
            frame.color_rgb(170, 190, 210);
            FittedText(media, host.second, {.size = third / 5}, {width, third * 3 / 2}).draw(frame, 0, third * 5 / 4);
            layer.show(frame);
        }
    }
}

} // namespace evectl
