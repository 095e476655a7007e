#include "clients/libeved/playback/video_player.hpp"

#include <cmath>
#include <eved.hpp>
#include <fmt/core.h>
#include <thread>

namespace eve::playback {
namespace {

// Less than eved queues, so that writing never waits.
constexpr double sound_ahead = 0.7;
constexpr double longest_nap = 0.05;

double now()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// The time into the video. It follows the sound while that plays, and runs on by itself when it does not.
class SoundClock {
public:
    SoundClock(eved_layer* client, std::unique_ptr<SoundFile> sound, int volume)
        : client_(client), sound_(std::move(sound))
    {
        if (const eved_error result =
                sound_ ? eved_start_stream(client, sound_->format(), sound_->rate(), volume) : EVED_OK;
            result == EVED_ERROR_DISCONNECTED) {
            sound_.reset();
        } else if (result != EVED_OK) {
            throw eved::Error(result);
        }
        started_ = sound_ != nullptr;
    }
    SoundClock(const SoundClock&) = delete;
    SoundClock& operator=(const SoundClock&) = delete;
    ~SoundClock()
    {
        if (started_) {
            eved_stop_samples(client_);
        }
    }

    double seconds()
    {
        if (sound_) {
            feed();
        }
        return now() - start_;
    }
    bool is_sounding() const { return now() < sound_ends_; }

private:
    void feed()
    {
        const double rate = sound_->rate();
        Bytes samples;
        bool ended = false;
        while (!ended &&
               static_cast<double>(written_ + samples.size()) < static_cast<double>(heard_) + sound_ahead * rate) {
            const Bytes more = sound_->next();
            append(samples, more);
            ended = more.empty();
        }
        written_ += samples.size();
        if (eved_write_stream(client_, samples.data(), samples.size(), &heard_) != EVED_OK) {
            sound_.reset();
            return;
        }
        start_ = now() - static_cast<double>(heard_) / rate;
        sound_ends_ = start_ + static_cast<double>(written_) / rate + longest_nap;
        // Until it has begun, the sound's own clock is still needed.
        if (ended && heard_ > 0) {
            eved_end_stream(client_);
            sound_.reset();
        }
    }

    eved_layer* client_;
    std::unique_ptr<SoundFile> sound_;
    bool started_ = false;
    std::uint64_t written_ = 0;
    std::uint64_t heard_ = 0;
    double start_ = now();
    double sound_ends_ = 0;
};

eved::Batch frame_commands(const eved_display& display, const AviFile& file, const VideoOptions& options, ByteView jpeg)
{
    const double fits = std::min(static_cast<double>(options.width) / file.width(),
                                 static_cast<double>(options.height) / file.height());
    // The bitmap transform has eight bits of fraction.
    const int step =
        std::clamp(static_cast<int>(std::ceil(256 / (options.enlarges ? fits : std::min(fits, 1.0)))), 1, 32767);
    const int width = std::max(file.width() * 256 / step, 1);
    const int height = std::max(file.height() * 256 / step, 1);

    eved::Batch frame{display.generation};
    frame.cmd_dlstart().clear(true, true, true).cmd_loadimage(0, 0, jpeg);
    if (step != 256) {
        frame.bitmap_transform_a(step, false).bitmap_transform_e(step, false);
        frame.bitmap_size(eved::Filter::bilinear, eved::Wrap::border, eved::Wrap::border, width % 512, height % 512);
        if (display.generation > 1) {
            frame.bitmap_size_h(width / 512, height / 512);
        }
    }
    frame.begin(eved::Primitive::bitmaps)
        .vertex2f((options.width - width) / 2 * 16, (options.height - height) / 2 * 16);
    frame.display().cmd_swap();
    return frame;
}

void submit_frame(eved_layer* client, const AviFile& file, const VideoOptions& options, std::size_t number)
{
    Bytes jpeg = file.frame(number);
    // Writers pad their frames, and eved would take the padding for commands.
    if (const std::size_t end = as_text(jpeg).rfind("\xff\xd9"); end != std::string_view::npos) {
        jpeg.resize(end + 2);
    }
    const eved::Batch batch = frame_commands(*eved_get_display(client), file, options, jpeg);
    const eved::Bytes commands = batch;
    const eved_error result = eved_submit(client, commands.data(), commands.size());
    if (result == EVED_ERROR_INVALID) {
        file.fail(fmt::format("is damaged at frame {} ({})", number, eved_error_message()));
    }
    if (result != EVED_OK && result != EVED_ERROR_DISCONNECTED) {
        throw eved::Error(result);
    }
}

} // namespace

VideoCounts play_video(eved_layer* client, const AviFile& file, const VideoOptions& options,
                       const KeepGoing& keep_going)
{
    constexpr int wait_ms = 50;
    const auto wait_shown = [&](const auto& meanwhile) {
        while (eved_wait_shown(client, wait_ms) == EVED_ERROR_TIMEOUT && meanwhile()) {
        }
    };
    // The clock starts with the first frame on screen.
    double sent_at = now();
    submit_frame(client, file, options, 0);
    wait_shown(keep_going);
    double delay = now() - sent_at;
    SoundClock clock(client, options.volume > 0 ? file.open_sound() : nullptr, options.volume);

    VideoCounts counts{1, 0};
    const double length = static_cast<double>(file.frames()) * file.frame_seconds();
    for (std::size_t next = 1; keep_going();) {
        // Each frame is the one that will be due when it reaches the screen.
        const double seconds = clock.seconds();
        const double early = static_cast<double>(next) * file.frame_seconds() - seconds - delay;
        if (next == file.frames() && seconds >= length && !clock.is_sounding()) {
            break;
        }
        if (next == file.frames() || early > 0) {
            std::this_thread::sleep_for(std::chrono::duration<double>(std::min(early > 0 ? early : 0.01, longest_nap)));
            continue;
        }
        const std::size_t due =
            std::clamp(static_cast<std::size_t>((seconds + delay) / file.frame_seconds()), next, file.frames() - 1);
        counts = {counts.shown + 1, counts.dropped + due - next};
        next = due + 1;
        sent_at = now();
        submit_frame(client, file, options, due);
        wait_shown([&] { return clock.seconds() >= 0 && keep_going(); });
        delay = std::lerp(delay, now() - sent_at, 0.3);
    }
    return counts;
}

} // namespace eve::playback
