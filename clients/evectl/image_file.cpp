#include "clients/evectl/image_file.hpp"

#include "clients/evectl/convert/astc_codec.hpp"
#include "clients/libeved/media/failure.hpp"

#include <array>
#include <cmath>

namespace evectl {
namespace {

// Resamples the rows, and gives them as columns. Colours count by their alpha.
Image resampled_and_transposed(const Image& image, int width)
{
    Image result = Image::blank(image.height, width);
    const double step = static_cast<double>(image.width) / width;
    const double reach = std::max(step, 1.0);
    for (int x = 0; x < width; ++x) {
        const double centre = (x + 0.5) * step - 0.5;
        const int first = std::max(static_cast<int>(std::ceil(centre - reach)), 0);
        const int last = std::min(static_cast<int>(std::floor(centre + reach)), image.width - 1);
        std::vector<float> weights;
        float total = 0;
        for (int from = first; from <= last; ++from) {
            total += weights.emplace_back(static_cast<float>(1 - std::abs(from - centre) / reach));
        }
        for (int y = 0; y < image.height; ++y) {
            std::array<float, 4> sums{};
            for (const std::uint32_t* pixel = &image.row(y)[first]; const float weight : weights) {
                const float share = weight * static_cast<float>(*pixel >> 24U);
                sums[0] += share * static_cast<float>(*pixel & 255U);
                sums[1] += share * static_cast<float>(*pixel >> 8U & 255U);
                sums[2] += share * static_cast<float>(*pixel++ >> 16U & 255U);
                sums[3] += share;
            }
            const auto byte = [](float sum, float of) {
                return of > 0 ? static_cast<std::uint32_t>(std::lrint(sum / of)) : 0;
            };
            result.pixels[x * image.height + y] = byte(sums[0], sums[3]) | byte(sums[1], sums[3]) << 8U |
                                                  byte(sums[2], sums[3]) << 16U | byte(sums[3], total) << 24U;
        }
    }
    return result;
}

} // namespace

Image ImageFile::decoded() const
{
    return eve::media::about_file(path, [&] {
        return astc ? decode_astc(*astc) : eve::media::decode_picture(contents, [](int, int) {}).picture;
    });
}

ImageFile::ImageFile(std::string file) : path(std::move(file)), contents(eve::media::read_image_file(path))
{
    if (eve::media::is_astc_file(contents)) {
        astc = eve::media::about_file(path, [&] { return eve::media::AstcImage::from_file(contents); });
    }
}

Image resized(const Image& image, int width, int height)
{
    if (width == image.width && height == image.height) {
        return image;
    }
    return resampled_and_transposed(resampled_and_transposed(image, width), height);
}

} // namespace evectl
