// The works that draw with pixels.
#include "clients/evectl/bench/baseline.hpp"
#include "clients/evectl/bench/pictures.hpp"
#include "clients/evectl/bench/works.hpp"

#include <cmath>
#include <fmt/core.h>
#include <thread>

namespace evectl::works {
namespace {

using namespace std::chrono_literals;
using Film = std::function<Image(int)>;

// Longer than eved takes a change for motion.
constexpr auto pause = 300ms;
constexpr int moving_frames = 30;

class Screen {
public:
    Screen() : pixels_(layer_.create_pixels(layer_.display().width, layer_.display().height, EVED_PIXELS_XRGB8888)) {}

    void draw(const Image& image) const { std::ranges::copy(image.pixels, static_cast<std::uint32_t*>(pixels_.data)); }
    void commit(const std::vector<eved::Rect>& damage = {})
    {
        layer_.commit(damage);
        wait_shown(layer_);
    }
    void show(const Image& image)
    {
        draw(image);
        commit();
    }

private:
    eved::Layer layer_ = bench_layer();
    const eved::Pixels& pixels_;
};

// Rounding and dither take one of the two nearest levels of 16-bit colour.
bool is_exact(const Image& seen, const Image& drawn)
{
    return std::ranges::equal(seen.pixels, drawn.pixels, [](std::uint32_t one, std::uint32_t other) {
        const auto apart = [&](unsigned shift) {
            return std::abs(static_cast<int>(one >> shift & 255U) - static_cast<int>(other >> shift & 255U));
        };
        return apart(16) <= 8 && apart(8) <= 4 && apart(0) <= 8;
    });
}

double psnr(const Image& seen, const Image& drawn)
{
    double error = 0;
    for (std::size_t at = 0; at < seen.pixels.size(); ++at) {
        for (const unsigned shift : {0, 8, 16}) {
            error +=
                std::pow(static_cast<double>(seen.pixels[at] >> shift & 255U) - (drawn.pixels[at] >> shift & 255U), 2);
        }
    }
    return 10 * std::log10(255.0 * 255 * 3 * static_cast<double>(seen.pixels.size()) / error);
}

eved::Rect label_area(const Meter& meter)
{
    const int width = std::min(100, meter.display().width);
    return {(meter.display().width - width) / 2, meter.display().height / 2 - 15, width, 30};
}

// A piece of a list, over the dashboard.
Film label_film(Meter& meter)
{
    return [area = label_area(meter), page = dashboard_picture(meter), text = list_picture(meter, 0)](int number) {
        Image image = page;
        paste(image, area, text, number * 37 % (std::min(text.width, 400) - area.width + 1), number % 3 * 24);
        return image;
    };
}

Row lossless_row(Meter& meter, int frames, const Film& film, double most_bytes)
{
    Screen screen;
    const Cost cost = meter.cost_of(frames, [&](int number) { screen.show(film(number)); }, 2);
    const bool exact = is_exact(screen_of(meter), film(frames + 1));
    return {fmt::format("{}, {:.1f} frames/s{}", cost.text(), 1 / cost.seconds, exact ? "" : ", not exact"),
            cost.bytes <= most_bytes && exact, baseline::pixels(frames, film)};
}

Image photograph(const Meter& meter, const BenchOptions& options)
{
    constexpr int margin = 3 * (moving_frames + 8);
    const int width = meter.display().width + margin;
    const int height = meter.display().height + margin;
    return options.photo ? read_image(*options.photo, width, height) : landscape(width, height);
}

Image part_of(const Image& photo, const Meter& meter, int x, int y)
{
    Image image{meter.display().width, meter.display().height};
    image.pixels.resize(image.width * image.height);
    paste(image, {0, 0, image.width, image.height}, photo, x, y);
    return image;
}

Row moving_row(Meter& meter, const Film& film)
{
    Screen screen;
    const auto play = [&](int number) { screen.show(film(number)); };
    const Cost cost = meter.cost_of(moving_frames, play);
    const double quality = psnr(screen_of(meter), film(moving_frames + 2));

    // The picture is done when no more frames follow.
    meter.cost_of(1, play, 4);
    const eve::Time stop = eve::Clock::now();
    eve::Time busy_until = stop;
    for (std::uint64_t frames = meter.status().frames; eve::Clock::now() < busy_until + 2 * pause;) {
        std::this_thread::sleep_for(10ms);
        const std::uint64_t before = std::exchange(frames, meter.status().frames);
        busy_until = frames != before ? eve::Clock::now() : busy_until;
    }
    const bool exact = is_exact(screen_of(meter), film(4));
    return {fmt::format("{:.1f} KB, {:.1f} dB, {:.1f} frames/s, {}", cost.bytes / 1000, quality, 1 / cost.seconds,
                        exact ? fmt::format("exact in {:.2f} s", seconds_in(busy_until - stop)) : "never exact"),
            cost.bytes <= 100'000 && quality >= 32 && exact && busy_until - stop <= 1s,
            baseline::pixels(moving_frames, film)};
}

} // namespace

Row page_change(Meter& meter, const BenchOptions& options)
{
    std::vector<Image> pages;
    pages.reserve(options.pages.size() + 2);
    for (const std::string& file : options.pages) {
        pages.push_back(read_image(file, meter.display().width, meter.display().height));
    }
    if (pages.size() < 2) {
        pages.push_back(dashboard_picture(meter));
        pages.push_back(list_picture(meter, 0));
    }
    const int count = static_cast<int>(pages.size());
    const Film film = [&](int number) { return pages[number % count]; };
    Screen screen;
    const auto turn_page = [&](int number) {
        screen.show(film(number));
        std::this_thread::sleep_for(pause);
    };
    const Cost cost = meter.cost_of(count, turn_page, 1);
    const double share = 2.0 * static_cast<double>(pages[0].pixels.size()) / cost.bytes;
    return {
        fmt::format("{}, 1/{:.1f} of raw, {:.0f} ms", cost.text(), share, 1000 * (cost.seconds - seconds_in(pause))),
        share >= 12, baseline::pixels(count, film)};
}

Row label(Meter& meter, const BenchOptions& /*options*/)
{
    return lossless_row(meter, 60, label_film(meter), 3000);
}

Row scroll(Meter& meter, const BenchOptions& /*options*/)
{
    const int width = meter.display().width;
    const int height = meter.display().height;
    Image list = list_picture(meter, 0);
    std::ranges::copy(list_picture(meter, 1).pixels, std::back_inserter(list.pixels));
    list.height *= 2;
    const Film film = [&](int number) {
        Image image{width, height, std::vector<std::uint32_t>(width * height)};
        paste(image, {0, 0, width, height}, list, 0, 8 * number);
        return image;
    };
    return lossless_row(meter, height / 8 - 1, film, 16000);
}

Row motion(Meter& meter, const BenchOptions& options)
{
    const Image photo = photograph(meter, options);
    return moving_row(meter, [&](int number) { return part_of(photo, meter, 3 * number, number); });
}

Row video(Meter& meter, const BenchOptions& options)
{
    // A zoom, in which nothing is found again in another place.
    const Image photo = photograph(meter, options);
    std::vector<Image> film;
    film.reserve(moving_frames + 8);
    for (int number = 0; number < moving_frames + 8; ++number) {
        film.push_back(part_of(resized(photo, photo.width + 5 * number, photo.height + 3 * number), meter,
                               5 * number / 2, 3 * number / 2));
    }
    return moving_row(meter, [&](int number) { return film.at(number); });
}

Row commit_latency(Meter& meter, const BenchOptions& /*options*/)
{
    constexpr int samples = 300;
    const auto p99_of = [&](const std::function<void(int)>& prepare, const std::function<void()>& commit) {
        std::vector<double> delays;
        for (int number = 0; number < samples; ++number) {
            prepare(number);
            // So that the chip has nothing left of the last frame to do.
            std::this_thread::sleep_for(3ms);
            const eve::Time start = eve::Clock::now();
            commit();
            delays.push_back(1000 * seconds_in(meter.status().first_byte - start));
        }
        return std::pair(percentile(delays, 99), percentile(delays, 50));
    };
    std::pair<double, double> commands;
    {
        eved::Layer bar = bench_layer();
        bar.set_rect(0, 0, 800, 40);
        std::vector<std::uint32_t> words;
        commands = p99_of([&](int tick) { words = statusbar_words(tick); }, [&] { show(bar, words); });
    }
    const Film film = label_film(meter);
    Screen screen;
    screen.show(film(samples));
    const auto pixels = p99_of([&](int number) { screen.draw(film(number)); }, [&] { screen.commit(); });
    return {fmt::format("p99 (median) ms: clock {:.2f} ({:.2f}), label {:.2f} ({:.2f})", commands.first,
                        commands.second, pixels.first, pixels.second),
            std::max(commands.first, pixels.first) <= 1};
}

} // namespace evectl::works
