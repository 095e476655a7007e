#include "clients/libeved/playback/source.hpp"

#include "common/text_file.hpp"

#include <array>
#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <thread>

namespace eve::playback {
namespace {

constexpr std::size_t peeked_bytes = 4096;
constexpr std::chrono::seconds longest_silence{15};
constexpr unsigned video4linux_major = 81;

// Empty unless it is a URL.
std::string_view scheme_of(std::string_view path)
{
    const std::size_t end = path.find_first_not_of("abcdefghijklmnopqrstuvwxyz+");
    return end != std::string_view::npos && path.substr(end).starts_with("://") ? path.substr(0, end) : "";
}

// A camera's address often has its password.
std::string without_password(const std::string& url)
{
    const std::size_t host = url.find("://") + 3;
    const std::size_t at = url.rfind('@', url.find('/', host));
    return at == std::string::npos || at < host ? url : url.substr(0, host) + url.substr(at + 1);
}

Bytes peek_once(const Fd& pipe)
{
    Bytes bytes(peeked_bytes);
    std::array<int, 2> ends{-1, -1};
    ssize_t count = recv(pipe.get(), bytes.data(), bytes.size(), MSG_PEEK);
    if (count < 0 && pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) == 0) {
        const Fd out(ends[0]);
        const Fd in(ends[1]);
        count = tee(pipe.get(), in.get(), bytes.size(), 0) > 0 ? ::read(out.get(), bytes.data(), bytes.size()) : 0;
    }
    bytes.resize(std::max<ssize_t>(count, 0));
    return bytes;
}

} // namespace

std::string_view format_of(ByteView start)
{
    const std::string_view text = as_text(start);
    if (text.find("ftyp") == 4) {
        return "MP4 or M4A";
    }
    if (start.size() > 1 && start[0] == 0xff && (start[1] & 0xf6U) == 0xf0) {
        return "AAC";
    }
    if (text.starts_with("\x1a\x45\xdf\xa3")) {
        return "WebM or Matroska";
    }
    return text.starts_with("fLaC") ? "FLAC from a pipe" : "this format";
}

bool is_video_container(ByteView start)
{
    using namespace std::string_view_literals;
    static constexpr auto signatures = std::to_array<std::pair<std::size_t, std::string_view>>({
        {4, "ftyp"}, // MP4, MOV, 3GP
        {4, "moov"}, // older QuickTime
        {4, "mdat"},
        {4, "wide"},
        {0, "\x1a\x45\xdf\xa3"}, // Matroska, WebM
        {8, "AVI "},
        {0, "\0\0\1\xba"sv},     // MPEG program stream
        {0, "\x30\x26\xb2\x75"}, // WMV
        {0, "FLV\1"},
        {28, "\x80theora"}, // Ogg
    });
    const auto has = [text = as_text(start)](std::size_t at, std::string_view bytes) {
        return text.substr(std::min(at, text.size())).starts_with(bytes);
    };
    // A transport stream has a G before each packet, and a camcorder's has a time before that.
    const auto has_packets = [&](std::size_t first, std::size_t step) {
        return std::ranges::all_of(std::array{0U, 1U, 2U, 3U}, [&](unsigned n) { return has(first + n * step, "G"); });
    };
    return has_packets(0, 188) || has_packets(4, 192) ||
           std::ranges::any_of(signatures, [&](const auto& each) { return has(each.first, each.second); });
}

Source::Source(const std::string& path) : path_(path), name_(path == "-" ? "the standard input" : path)
{
    if (!scheme_of(path).empty()) {
        name_ = without_password(path);
        return;
    }
    descriptor_ = Fd(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat status{};
    if (!descriptor_ || fstat(descriptor_.get(), &status) != 0 || S_ISDIR(status.st_mode)) {
        throw BadFile(fmt::format("cannot read {}: {}", name_, error_text(S_ISDIR(status.st_mode) ? EISDIR : errno)));
    }
    if (S_ISREG(status.st_mode)) {
        size_ = status.st_size;
    } else if (S_ISCHR(status.st_mode) && major(status.st_rdev) == video4linux_major) {
        descriptor_ = {};
    }
}

bool Source::is_live() const
{
    static constexpr auto live = std::to_array<std::string_view>({"", "rtsp", "rtsps", "rtp", "rtmp", "udp", "srt"});
    return !descriptor_ && std::ranges::count(live, scheme_of(path_)) != 0;
}

Bytes Source::read(std::uint64_t at, std::size_t most) const
{
    Bytes bytes(most);
    bytes.resize(std::max<ssize_t>(pread(descriptor_.get(), bytes.data(), most, static_cast<off_t>(at)), 0));
    return bytes;
}

Bytes Source::peek() const
{
    constexpr std::size_t enough = 44;
    if (is_file() || !descriptor_) {
        return read(0, peeked_bytes);
    }
    // A header may come in several writes.
    for (int tries = 0;; ++tries) {
        pollfd waiting{descriptor_.get(), POLLIN, 0};
        poll(&waiting, 1, -1);
        if (Bytes bytes = peek_once(descriptor_);
            bytes.empty() || bytes.size() >= enough || (waiting.revents & POLLHUP) != 0 || tries == 100) {
            return bytes;
        }
        std::this_thread::sleep_for(10ms);
    }
}

std::vector<std::string> Source::ffmpeg_input() const
{
    const std::string_view scheme = scheme_of(path_);
    const std::string patience = std::to_string(longest_silence / 1us);
    if (scheme.starts_with("rtsp")) {
        return {"-rtsp_flags", "prefer_tcp", "-timeout", patience, "-i", path_};
    }
    // This demuxer opens its own sockets, and refuses the option below.
    if (scheme == "rtp") {
        return {"-i", path_};
    }
    if (!scheme.empty()) {
        return {"-rw_timeout", patience, "-i", path_};
    }
    if (!descriptor_) {
        return {"-f", "v4l2", "-i", path_};
    }
    if (is_file()) {
        return {"-i", path_ == "-" ? "file:/dev/stdin" : "file:" + path_};
    }
    // An MP4 whose index comes last has to be kept until then.
    if (const Bytes start = peek();
        as_text(start).find("ftyp") == 4 && as_text(start).find("mdat") < as_text(start).find("moov")) {
        return {"-read_ahead_limit", "-1", "-i", "cache:pipe:0"};
    }
    return {"-i", "pipe:0"};
}

std::unique_ptr<media::Tool> Source::start_ffmpeg(std::string_view format, const std::vector<std::string>& output,
                                                  bool loop) const
{
    if (!media::is_installed("ffmpeg")) {
        throw BadFile(fmt::format("{}: {} takes the package ffmpeg; install it", name_,
                                  descriptor_ ? format : "a stream or camera"));
    }
    std::vector<std::string> words{"ffmpeg", "-nostdin", "-v", "error", "-stream_loop", loop ? "-1" : "0"};
    if (!is_file()) {
        // It would study a live stream for 5 seconds or more.
        words.insert(words.end(), {"-analyzeduration", std::to_string(2s / 1us)});
    }
    std::ranges::copy(ffmpeg_input(), std::back_inserter(words));
    std::ranges::copy(output, std::back_inserter(words));
    words.emplace_back("pipe:1");
    auto ffmpeg = std::make_unique<media::Tool>(std::move(words), descriptor_.get());
    // FFmpeg's own limit does nothing for UDP, and takes up to four times as long for RTMP.
    if (is_live() && !scheme_of(path_).empty()) {
        ffmpeg->limit_silence(longest_silence);
    }
    return ffmpeg;
}

std::string Source::transfer_function() const
{
    const std::string address = lower_case(path_.substr(0, path_.find('?')));
    const bool is_served_file = scheme_of(path_).starts_with("http") &&
                                std::ranges::any_of(std::array{".mov", ".mp4", ".m4v", ".mkv", ".webm"},
                                                    [&](const char* suffix) { return address.ends_with(suffix); });
    if ((!is_file() && !is_served_file) || !media::is_installed("ffprobe")) {
        return "";
    }
    std::vector<std::string> words{"ffprobe",
                                   "-v",
                                   "error",
                                   "-select_streams",
                                   "V:0",
                                   "-show_entries",
                                   "stream=color_transfer",
                                   "-of",
                                   "default=noprint_wrappers=1:nokey=1"};
    std::ranges::copy(ffmpeg_input(), std::back_inserter(words));
    const std::string answer(as_text(media::Tool(std::move(words), descriptor_.get()).read_all(longest_silence)));
    return answer.substr(0, answer.find('\n'));
}

void Source::check_ending(media::Tool& ffmpeg, std::string_view what) const
{
    // FFmpeg calls these a success, and its decoders may have more to say after them.
    static constexpr auto endings =
        std::to_array<std::string_view>({"partial file", "prematurely", "timed out", "Input/output error"});
    if (ffmpeg.fell_silent()) {
        throw BadFile(fmt::format("{} is cut short (nothing has come for {} seconds)", name_, longest_silence.count()));
    }
    const bool failed = ffmpeg.failure().has_value();
    std::string cause = ffmpeg.failure().value_or(ffmpeg.complaints());
    for (std::size_t at = 0; path_ != name_ && path_ != "-" && (at = cause.find(path_)) != std::string::npos;) {
        cause.replace(at, path_.size(), name_);
    }
    if (failed) {
        throw BadFile(fmt::format("{} gives no {} that FFmpeg reads ({})", name_, what, cause));
    }
    if (std::ranges::any_of(endings, [&](std::string_view words) { return ffmpeg.has_said(words); })) {
        throw BadFile(fmt::format("{} is cut short ({})", name_, cause));
    }
}

} // namespace eve::playback
