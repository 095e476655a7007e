#include "clients/evectl/show.hpp"

#include "clients/evectl/image_file.hpp"

#include <charconv>
#include <cmath>
#include <eved_media.hpp>
#include <filesystem>
#include <fmt/core.h>
#include <sstream>

namespace evectl {
namespace {

Image fitted(const Image& image, const std::string& fit, int width, int height)
{
    if (fit == "stretch") {
        return resized(image, width, height);
    }
    const double across = static_cast<double>(width) / image.width;
    const double down = static_cast<double>(height) / image.height;
    if (fit == "cover") {
        // Cropped first, or a long thin picture would grow without bounds.
        const double scale = std::max(across, down);
        Image part{std::max(static_cast<int>(std::lround(width / scale)), 1),
                   std::max(static_cast<int>(std::lround(height / scale)), 1)};
        for (int y = 0; y < part.height; ++y) {
            std::ranges::copy(
                image.row(y + (image.height - part.height) / 2).subspan((image.width - part.width) / 2, part.width),
                std::back_inserter(part.pixels));
        }
        return resized(part, width, height);
    }
    const double scale = std::min({across, down, fit == "shrink" ? 1.0 : across});
    const auto scaled = [&](int side) { return std::max(static_cast<int>(std::lround(side * scale)), 1); };
    return resized(image, scaled(image.width), scaled(image.height));
}

// `draw` is called at once, and again when eved has restarted.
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

void show_pixels(eved::Layer& layer, const Image& image, std::optional<double> seconds)
{
    const eved::Pixels& pixels =
        layer.create_pixels(image.width, image.height, image.has_alpha() ? EVED_PIXELS_ARGB8888 : EVED_PIXELS_XRGB8888);
    for (int row = 0; row < image.height; ++row) {
        std::ranges::copy(eve::contents_of(image.row(row)),
                          static_cast<std::uint8_t*>(pixels.data) + row * pixels.stride);
    }
    layer.commit();
    // libeved restores a pixel layer by itself.
    hold(layer, seconds, [] {});
}

void show_astc(eved::Layer& layer, const ImageFile& file, std::optional<double> seconds)
{
    eved::Media media(layer);
    const eved::Image image = media.load_image_data(file.contents);
    hold(layer, seconds, [&] {
        media.restore();
        eved::Batch frame = layer.frame();
        layer.show(image.draw(frame, 0, 0));
    });
}

// Empty if the text is anything else.
std::optional<int> whole_number(std::string_view text, int base)
{
    int value = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value, base);
    return error == std::errc{} && end == text.end() ? std::optional(value) : std::nullopt;
}

std::array<int, 3> parse_color(std::string_view text)
{
    const std::string_view digits = text.substr(text.starts_with('#') ? 1 : 0);
    const int rgb = whole_number(digits, 16).value_or(-1);
    if (rgb < 0 || digits.size() != 6) {
        throw std::runtime_error(fmt::format("the colour \"{}\" is not RRGGBB in hex, such as ff8000", text));
    }
    return {rgb >> 16, rgb >> 8 & 255, rgb & 255};
}

// Line by line, since only BT815 and later break lines in a ROM font.
class RomText {
public:
    RomText(const eved::Media& media, int font, const std::string& text) : font_(font)
    {
        std::istringstream stream(text);
        for (std::string line; std::getline(stream, line);) {
            const eved::Size one = media.measure_rom_text(font, line);
            size_ = {std::max(size_.width, one.width), size_.height + one.height};
            lines_.push_back(line);
        }
    }

    eved::Size size() const { return size_; }

    eved::Batch& draw(eved::Batch& frame, int x, int middle, unsigned alignment) const
    {
        frame.cmd_romfont(0, font_);
        for (int y = middle - size_.height / 2; const std::string& line : lines_) {
            frame.cmd_text(x, y, 0, static_cast<int>(alignment), line);
            y += size_.height / static_cast<int>(lines_.size());
        }
        return frame;
    }

private:
    int font_;
    std::vector<std::string> lines_;
    eved::Size size_;
};

} // namespace

void show(const ShowOptions& options)
{
    const ImageFile file(options.file);
    const Image whole = file.decoded();
    eved::Layer layer =
        open_layer("evectl show " + std::filesystem::path(options.file).filename().string(), options.layer);
    const auto [width, height, x, y] = rect_of(layer, options.layer);
    const Image image = fitted(whole, options.fit, width, height);

    // The layer shrinks to the picture, so that the rest costs no RAM_G and shows what is beneath.
    layer.set_rect(x + (width - image.width) / 2, y + (height - image.height) / 2, image.width, image.height);
    const eved::Display& display = layer.display();
    if (file.astc && display.generation >= 3 && image.width <= file.astc->format->largest(false).width &&
        file.astc->size == eve::Size{image.width, image.height}) {
        show_astc(layer, file, options.seconds);
        return;
    }
    if (file.astc && (display.generation == 1 || display.generation == 2)) {
        fmt::print(stderr, "evectl: the {} has no ASTC, so the picture is sent as plain pixels\n", display.chip);
    }
    show_pixels(layer, image, options.seconds);
}

void show_text(const TextOptions& options)
{
    const std::optional<int> rom_font = whole_number(options.font, 10);
    if (rom_font &&
        (options.size || std::ranges::any_of(options.text, [](unsigned char byte) { return byte > 127; }))) {
        throw std::runtime_error("a ROM font has one size, and only ASCII; give a TTF or OTF file with --font");
    }
    const auto color = parse_color(options.color);
    const auto background = parse_color(options.background.value_or("000000"));
    eved::Layer layer = open_layer("evectl text", options.layer);
    eved::Media media(layer);
    const auto font = rom_font ? std::nullopt : std::optional(media.load_font(options.font, options.size.value_or(32)));
    const RomText rom_text(media, rom_font.value_or(0), rom_font ? options.text : "");
    const eved::Size size = font ? font->measure(options.text) : rom_text.size();
    if (options.measure) {
        fmt::print("{}x{}\n", size.width, size.height);
        return;
    }

    hold(layer, options.seconds, [&] {
        media.restore();
        const auto [width, height, left, top] = rect_of(layer, options.layer);
        int x = options.align == "left" ? 0 : width / 2;
        unsigned alignment = options.align == "left" ? 0 : eved::opt::centerx;
        if (options.align == "right") {
            x = width;
            alignment = eved::opt::rightx;
        }
        eved::Batch frame = layer.frame();
        if (options.background) {
            frame.clear_color_rgb(background[0], background[1], background[2]).clear(true, true, true);
        }
        frame.color_rgb(color[0], color[1], color[2]);
        layer.show(font ? font->draw(frame, x, height / 2, alignment | eved::opt::centery, options.text)
                        : rom_text.draw(frame, x, height / 2, alignment));
    });
}

} // namespace evectl
