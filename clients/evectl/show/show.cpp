#include "clients/evectl/show/show.hpp"

#include "clients/evectl/show/slides.hpp"
#include "clients/libeved/media/failure.hpp"
#include "clients/libeved/media/premultiplied.hpp"
#include "clients/libeved/playback/video_player.hpp"

#include <eved_media.hpp>
#include <malloc.h>

namespace evectl {
namespace {

using eve::Clock;
using eve::Time;
using eve::media::Room;

eve::Duration duration_of(double seconds)
{
    return std::chrono::round<eve::Duration>(std::chrono::duration<double>(seconds));
}

// A pixel layer, which libeved restores by itself. Its `seconds` count from the first picture.
class Screen {
public:
    Screen(eved::Layer& layer, eve::Size size, bool has_alpha, std::optional<double> seconds)
        : layer_(layer), seconds_(seconds),
          pixels_(layer.create_pixels(size.width, size.height, has_alpha ? EVED_PIXELS_ARGB8888 : EVED_PIXELS_XRGB8888))
    {
    }

    // In the middle. With no alpha, the screen is black around and behind it.
    void put(const Image& image)
    {
        const eve::Rect place{(pixels_.width - image.width) / 2, (pixels_.height - image.height) / 2, image.width,
                              image.height};
        for (int y = 0; y < pixels_.height; ++y) {
            auto* row = static_cast<std::uint32_t*>(pixels_.data) + y * pixels_.stride / 4;
            for (int x = 0; x < pixels_.width; ++x) {
                const std::uint32_t pixel = place.contains(eve::Point{x, y}) ? image.row(y - place.y)[x - place.x] : 0;
                row[x] = pixels_.format == EVED_PIXELS_ARGB8888 ? pixel : eve::media::premultiplied(pixel);
            }
        }
        layer_.commit();
        while (!has_picture_) {
            note(layer_.wait_event());
        }
    }

    // Its frames take the place of the pixels, until the next put().
    void play(const std::string& clip, bool enlarges)
    try {
        eve::playback::play_video(layer_.handle(), clip, {pixels_.width, pixels_.height, enlarges},
                                  [this] { return wait_until({}); });
    } catch (const eved::Error& error) {
        // Such as a limit on memory, which the next slide may keep to.
        throw eve::playback::BadFile(fmt::format("{}: {}", clip, error.what()));
    }

    bool has_picture() const { return has_picture_; }

    // False once its seconds are over.
    bool wait_until(Time time)
    {
        do {
            const Time until = std::min({time, end_, Clock::now() + std::chrono::hours(1)});
            const auto left =
                std::chrono::ceil<eved::Layer::Timeout>(std::max(until - Clock::now(), eve::Duration::zero()));
            while (const auto event = layer_.next_event(left)) {
                note(*event);
                if (left.count() > 0) {
                    break;
                }
            }
        } while (Clock::now() < std::min(time, end_));
        return Clock::now() < end_;
    }

private:
    void note(const eved::Event& event)
    {
        awaits_shown_ = event.type == EVED_EVENT_RESET || (awaits_shown_ && !report_shown(event));
        if (!awaits_shown_ && !std::exchange(has_picture_, true) && seconds_) {
            end_ = Clock::now() + duration_of(*seconds_);
        }
    }

    eved::Layer& layer_;
    std::optional<double> seconds_;
    const eved::Pixels& pixels_;
    bool has_picture_ = false;
    bool awaits_shown_ = true; // at first, and after eved has restarted
    Time end_ = eve::no_deadline;
};

// From its second frame on, and in whole rounds, until `enough`.
void animate(Screen& screen, eve::media::Animation& animation, const Room& room, Time enough)
{
    const std::span<const eve::Duration> delays = animation.delays();
    Time due = Clock::now();
    for (std::uint64_t shown = 1;; ++shown) {
        due = std::max(due + delays[static_cast<std::size_t>((shown - 1) % delays.size())], Clock::now());
        if (shown % delays.size() == 0 &&
            (due >= enough || std::cmp_equal(shown / delays.size(), animation.rounds()))) {
            screen.wait_until(due);
            return;
        }
        const Image frame = fitted(animation.next(), room);
        if (!screen.wait_until(due)) {
            return;
        }
        screen.put(frame);
    }
}

void put_and_forget(Screen& screen, Image& picture)
{
    screen.put(std::exchange(picture, {}));
    // glibc would keep what the decoding took.
    malloc_trim(0);
}

void show_astc(eved::Layer& layer, const ImageFile& file, std::optional<double> seconds)
{
    eved::Media media(layer);
    const eved::Image image = media.load_image_data(file.source.contents());
    hold(layer, seconds, [&] {
        media.restore();
        eved::Batch frame = layer.frame();
        layer.show(image.draw(frame, 0, 0));
    });
}

eved::Layer open_show_layer(const ShowOptions& options)
{
    return open_layer("evectl show " + std::filesystem::path(options.files.at(0)).filename().string(), options.layer);
}

Room room_in(const eved::Layer& layer, const ShowOptions& options)
{
    using enum eve::media::Fit;
    const std::map<std::string, eve::media::Fit> fits{
        {"shrink", shrink}, {"contain", contain}, {"cover", cover}, {"stretch", stretch}};
    const auto [width, height, x, y] = rect_of(layer, options.layer);
    return {{width, height}, fits.at(options.fit)};
}

void show_one(const ShowOptions& options)
{
    auto file = std::make_unique<ImageFile>(options.files.at(0));
    eved::Layer layer = open_show_layer(options);
    const Room room = room_in(layer, options);
    Slide slide(*file, room);
    const eve::Size size{slide.picture.width, slide.picture.height};

    // The layer shrinks to the picture, so that the rest costs no RAM_G and shows what is beneath.
    const auto [width, height, x, y] = rect_of(layer, options.layer);
    layer.set_rect(x + (width - size.width) / 2, y + (height - size.height) / 2, size.width, size.height);
    const eved::Display& display = layer.display();
    if (const auto& astc = file->astc) {
        if (display.generation >= 3 && size.width <= astc->format->largest(false).width && astc->size == size) {
            show_astc(layer, *file, options.seconds);
            return;
        }
        if (display.generation == 1 || display.generation == 2) {
            fmt::print(stderr, "evectl: the {} has no ASTC, so the picture is sent as plain pixels\n", display.chip);
        }
    }
    file.reset();
    Screen screen(layer, size, slide.picture.has_alpha(), options.seconds);
    put_and_forget(screen, slide.picture);
    if (slide.animation) {
        eve::media::about_file(slide.path, [&] { animate(screen, *slide.animation, room, eve::no_deadline); });
        slide.animation.reset();
    }
    screen.wait_until(eve::no_deadline);
}

// Gives the time at which the next slide is due.
Time present(Screen& screen, Slide& slide, const Room& room, eve::Duration interval)
{
    if (slide.is_clip) {
        screen.play(slide.path, room.fit != eve::media::Fit::shrink);
        return Clock::now();
    }
    put_and_forget(screen, slide.picture);
    const Time due = Clock::now() + interval;
    if (slide.animation) {
        eve::media::about_file(slide.path, [&] { animate(screen, *slide.animation, room, due); });
    }
    return due;
}

void show_in_turn(const ShowOptions& options)
{
    // A file that is still being copied is tried again each round, and that must not spin.
    constexpr double seconds_after_a_failure = 0.5;
    eved::Layer layer = open_show_layer(options);
    const Room room = room_in(layer, options);
    const eve::Duration interval = duration_of(options.interval);
    Slides slides(options.files, options.recursive, room);
    Screen screen(layer, room.box, false, options.seconds);
    Time due;
    while (screen.wait_until({})) {
        std::optional<Slide> slide = slides.next();
        if (!slide && !screen.has_picture()) {
            throw std::runtime_error("there is no picture to show; give files, or a folder that has some");
        }
        if (!screen.wait_until(due)) {
            return;
        }
        const auto skip = [&](const std::exception& error) {
            slides.skip(slide->path, error.what());
            due = Clock::now() + duration_of(seconds_after_a_failure);
        };
        try {
            // If the files have gone, the last picture stays until they are back.
            due = slide ? present(screen, *slide, room, interval) : Clock::now() + interval;
        } catch (const eve::media::Failure& failure) {
            skip(failure);
        } catch (const eve::playback::BadFile& failure) {
            skip(failure);
        }
    }
}

} // namespace

void show(const ShowOptions& options)
{
    std::error_code ignored;
    if (options.files.size() == 1 && !std::filesystem::is_directory(options.files[0], ignored) &&
        !is_clip(options.files[0])) {
        show_one(options);
    } else {
        show_in_turn(options);
    }
}

} // namespace evectl
