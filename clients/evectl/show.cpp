#include "clients/evectl/show.hpp"

#include "clients/evectl/image_file.hpp"

#include <cmath>
#include <eved.hpp>
#include <filesystem>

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

} // namespace

void show(const ShowOptions& options)
{
    const Image file = read_image(options.file);
    eved::Layer layer =
        open_layer("evectl show " + std::filesystem::path(options.file).filename().string(), options.layer);
    const auto [width, height, x, y] = rect_of(layer, options.layer);
    const Image image = fitted(file, options.fit, width, height);

    // The layer shrinks to the picture, so that the rest costs no RAM_G and shows what is beneath.
    layer.set_rect(x + (width - image.width) / 2, y + (height - image.height) / 2, image.width, image.height);
    const eved::Pixels& pixels =
        layer.create_pixels(image.width, image.height, image.has_alpha() ? EVED_PIXELS_ARGB8888 : EVED_PIXELS_XRGB8888);
    for (int row = 0; row < image.height; ++row) {
        std::ranges::copy(eve::contents_of(image.row(row)),
                          static_cast<std::uint8_t*>(pixels.data) + row * pixels.stride);
    }
    layer.commit();

    using Clock = std::chrono::steady_clock;
    while (!report_shown(layer.wait_event())) {
    }
    const auto end = Clock::now() + std::chrono::duration<double>(options.seconds.value_or(0));
    while (!options.seconds || Clock::now() < end) {
        const auto left = std::chrono::ceil<eved::Layer::Timeout>(end - Clock::now());
        if (const auto event = layer.next_event(options.seconds ? left : eved::Layer::forever)) {
            report_shown(*event);
        }
    }
}

} // namespace evectl
