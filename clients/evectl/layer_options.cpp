#include "clients/evectl/layer_options.hpp"

#include "common/text_file.hpp"

#include <charconv>
#include <eved.hpp>
#include <fmt/core.h>
#include <utility>

namespace evectl {

std::array<int, 4> parse_rect(const std::string& text)
{
    const std::string lower = eve::lower_case(eve::trim(text));
    std::string_view rest = lower;
    const auto take = [&](std::string_view prefix) {
        const bool found = rest.starts_with(prefix);
        rest.remove_prefix(found ? prefix.size() : 0);
        return found;
    };
    const auto number = [&](int& value) {
        const auto [end, error] = std::from_chars(rest.begin(), rest.end(), value);
        rest.remove_prefix(end - rest.begin());
        return error == std::errc{};
    };
    const auto offset = [&](int& value) { return (take("+") || rest.starts_with('-')) && number(value); };

    std::array<int, 4> rect{};
    const bool has_size = number(rect[0]) && take("x") && number(rect[1]);
    if (!has_size || !(rest.empty() || (offset(rect[2]) && offset(rect[3]) && rest.empty()))) {
        throw std::runtime_error(fmt::format("--rect \"{}\" is not WxH+X+Y, such as 800x40+0+0", text));
    }
    return rect;
}

std::array<int, 2> parse_size(const std::string& text)
{
    constexpr int longest_side = 8192;
    try {
        const auto [width, height, x, y] = parse_rect(text);
        if (std::min(width, height) >= 1 && std::max(width, height) <= longest_side && x == 0 && y == 0) {
            return {width, height};
        }
    } catch (const std::runtime_error&) { // NOLINT(bugprone-empty-catch): its message is about --rect
    }
    throw std::runtime_error(
        fmt::format("--size \"{}\" is not WxH with sides from 1 to {}, such as 800x480", text, longest_side));
}

eved::Layer open_layer(const std::string& default_name, const LayerOptions& options)
{
    const auto [width, height, x, y] = options.rect ? parse_rect(*options.rect) : std::array<int, 4>{};
    eved::Layer layer(options.name.value_or(default_name));
    if (options.rect) {
        layer.set_rect(x, y, width, height);
    }
    layer.set_z(options.z);
    if (options.input != "shared") {
        layer.set_input_mode(options.input == "pass" ? EVED_INPUT_PASS : EVED_INPUT_EXCLUSIVE);
    }
    return layer;
}

std::array<int, 4> rect_of(const eved::Layer& layer, const LayerOptions& options)
{
    return options.rect ? parse_rect(*options.rect) : std::array{layer.display().width, layer.display().height, 0, 0};
}

bool report_shown(const eved::Event& event)
{
    if (event.type != EVED_EVENT_SHOWN) {
        return false;
    }
    if (event.on_screen) {
        fmt::print("shown\n");
        std::fflush(stdout);
    } else {
        const char* hidden_or_dark =
            event.visibility == EVED_VISIBILITY_HIDDEN ? "its layer is hidden" : "the display is not on";
        fmt::print(stderr, "evectl: the frame was accepted, but {}\n",
                   event.visibility == EVED_VISIBILITY_SUSPENDED ? "its layer is suspended" : hidden_or_dark);
    }
    return true;
}

void hold(eved::Layer& layer, std::optional<double> seconds, const std::function<void()>& draw)
{
    const auto handle = [&](const eved::Event& event) {
        if (event.type == EVED_EVENT_RESET) {
            draw();
        }
        return report_shown(event);
    };
    draw();
    while (!handle(layer.wait_event())) {
    }
    using Clock = std::chrono::steady_clock;
    const auto end = Clock::now() + std::chrono::duration<double>(seconds.value_or(0));
    while (!seconds || Clock::now() < end) {
        const auto left = std::chrono::ceil<eved::Layer::Timeout>(end - Clock::now());
        if (const auto event = layer.next_event(seconds ? left : eved::Layer::forever)) {
            handle(*event);
        }
    }
}

void FirstShown::note(const eved::Event& event)
{
    if (!announced_ && event.type == EVED_EVENT_SHOWN && (event.on_screen != 0 || !std::exchange(warned_, true))) {
        report_shown(event);
        announced_ = event.on_screen != 0;
    }
}

} // namespace evectl
