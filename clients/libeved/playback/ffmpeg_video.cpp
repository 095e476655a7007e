#include "clients/libeved/playback/ffmpeg_video.hpp"

#include "clients/libeved/playback/avi_layout.hpp"

#include <deque>
#include <fmt/core.h>
#include <thread>

namespace eve::playback {
namespace {

// The sound is needed early, and the frames beside it come too.
constexpr double seconds_read_ahead = 1.5;
constexpr int soundtrack_rate = 32000;
// RAM_G is left for the sound and for a notice.
constexpr double share_of_memory = 0.92;

// From HLG or PQ in BT.2020 to sRGB. HDR has the white of paper at 203 cd/m2 (BT.2408). Up to 80 % of that, light
// stays as it is, and from there to 1000 cd/m2 it is pressed into the rest.
std::string tone_mapping(const std::string& transfer)
{
    return fmt::format("format=gbrp16le,zscale=tin={}:pin=bt2020:t=linear:npl=203,format=gbrpf32le,zscale=p=bt709,"
                       "tonemap=mobius:param=0.8:peak=4.9:desat=0,zscale=t=iec61966-2-1,format=gbrp",
                       transfer);
}

// Square pixels and JPEG's own range and matrix, no larger than the layer and RAM_G allow. FFmpeg rotates by itself.
std::string filters_for(Size box, double most_pixels, const std::string& transfer)
{
    const std::string scale =
        fmt::format("min(min(1,sqrt({:.0f}/(iw*sar*ih))),min({}/(iw*sar),{}/ih))", most_pixels, box.width, box.height);
    // Tones are mapped after scaling, when there are fewer pixels.
    const bool is_hdr = transfer == "arib-std-b67" || transfer == "smpte2084";
    return fmt::format("yadif=deint=interlaced,scale=w='max(2,round(iw*sar*{0}))':h='max(2,round(ih*{0}))'"
                       ":flags=bilinear{1}out_color_matrix=bt601:out_range=pc,setsar=1,format=yuvj420p",
                       scale, is_hdr ? "," + tone_mapping(transfer) + ",scale=" : ":");
}

// It comes as an AVI file, since that is the simplest stream with both frames and sound.
class FfmpegVideo : public Video {
public:
    FfmpegVideo(const Source& source, std::string_view format, const eved_display& display, const VideoOptions& options)
        : source_(source), most_pixels_(share_of_memory * display.ram_bytes / 2),
          rate_(std::clamp(display.max_sample_rate, 8000, soundtrack_rate))
    {
        const int longest_side = display.generation == 1 ? 496 : 2032;
        const Size box{std::min(options.width, longest_side), std::min(options.height, longest_side)};
        const std::string filters = filters_for(box, most_pixels_, source.transfer_function());
        std::vector<std::string> output{"-map", "0:V:0", "-vf",   filters, "-fps_mode", "cfr",      "-fpsmax",
                                        "30",   "-c:v",  "mjpeg", "-q:v",  "4",         "-huffman", "default"};
        if (options.volume > 0) {
            output.insert(output.end(), {"-map", "0:a:0?", "-af", "aresample=async=1:first_pts=0", "-c:a", "pcm_mulaw",
                                         "-ac", "1", "-ar", std::to_string(rate_)});
        }
        output.insert(output.end(), {"-max_interleave_delta", "1000000", "-flush_packets", "1", "-f", "avi"});
        ffmpeg_ = source.start_ffmpeg(format, output, options.loop && source.is_file());
    }

    void wait(Duration time) override
    {
        const Time end = Clock::now() + time;
        const bool had_none = frames_.empty();
        while (!has_ended() && !has_enough() && read_chunk(end - Clock::now())) {
        }
        if (!had_none || frames_.empty()) {
            std::this_thread::sleep_until(end);
        }
    }

    std::uint64_t frames() const override { return first_ + frames_.size(); }
    bool has_ended() const override { return ffmpeg_->has_ended(); }
    Size size() const override { return size_; }
    bool is_reduced() const override { return size_.width * size_.height > 0.99 * most_pixels_; }
    double frame_seconds() const override { return frame_seconds_; }
    void check_ending() override { source_.check_ending(*ffmpeg_, "video"); }

    Bytes frame(std::uint64_t number) override
    {
        for (; first_ <= number; ++first_) {
            // An empty frame repeats the one before.
            if (!frames_.front().empty()) {
                last_frame_ = std::move(frames_.front());
            }
            frames_.pop_front();
        }
        return last_frame_;
    }

    std::optional<Soundtrack> open_sound() override
    {
        if (!has_sound_) {
            return std::nullopt;
        }
        return Soundtrack{EVED_SAMPLES_ULAW, rate_, [this]() -> std::optional<Bytes> {
                              const std::size_t count = std::min<std::size_t>(sound_.size(), rate_ / pieces_a_second);
                              const auto end = sound_.begin() + static_cast<std::ptrdiff_t>(count);
                              Bytes samples(sound_.begin(), end);
                              sound_.erase(sound_.begin(), end);
                              return count == 0 && has_ended() ? std::nullopt : std::optional(samples);
                          }};
    }

private:
    bool has_enough() const
    {
        return static_cast<double>(frames_.size()) * frame_seconds_ > std::max(seconds_read_ahead, frame_seconds_) ||
               (frames() > 0 && std::ssize(sound_) > 4 * rate_);
    }

    // Lists have no size in a stream, so only their names are passed over.
    bool read_chunk(Duration patience)
    {
        if (!ffmpeg_->read(chunk_, sizeof(ChunkHeader), patience)) {
            return false;
        }
        const auto header = load<ChunkHeader>(chunk_);
        const std::size_t size = header.is_list() ? 4 : header.size;
        if (!ffmpeg_->read(chunk_, sizeof header + round_up(size, 2), patience)) {
            return false;
        }
        const ByteView data = ByteView(chunk_).subspan(sizeof header, size);
        if (header.id() == "00dc" && (frames() > 0 || size > 0)) {
            frames_.emplace_back(data.begin(), data.end());
        } else if (header.id() == "01wb") {
            append(sound_, data);
        } else if (header.id() == "strh" && load<StreamHeader>(data).type() == "vids") {
            frame_seconds_ = std::max(load<StreamHeader>(data).period(), 1e-3);
        } else if (header.id() == "strh") {
            has_sound_ = true;
        } else if (header.id() == "strf" && !has_sound_) {
            size_ = {load<BitmapHeader>(data).width, load<BitmapHeader>(data).height};
        }
        chunk_.clear();
        return true;
    }

    const Source& source_;
    double most_pixels_;
    int rate_;
    std::unique_ptr<media::Tool> ffmpeg_;
    Bytes chunk_; // as much as has come
    Size size_;
    double frame_seconds_ = 0;
    bool has_sound_ = false;
    std::uint64_t first_ = 0; // the number of `frames_.front()`
    std::deque<Bytes> frames_;
    Bytes last_frame_;
    Bytes sound_;
};

} // namespace

std::unique_ptr<Video> open_with_ffmpeg(const Source& source, std::string_view format, const eved_display& display,
                                        const VideoOptions& options)
{
    return std::make_unique<FfmpegVideo>(source, format, display, options);
}

} // namespace eve::playback
