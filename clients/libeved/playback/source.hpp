// Where sound or video comes from: a file, a pipe, a camera or a URL.
#pragma once

#include "clients/libeved/media/tool.hpp"

#include <memory>
#include <stdexcept>

namespace eve::playback {

// The text names the file, the cause and the remedy.
class BadFile : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

class Source {
public:
    // "-" is the standard input. Throws BadFile.
    explicit Source(const std::string& path);

    const std::string& name() const { return name_; }
    // Invalid for a URL or a camera.
    const Fd& descriptor() const { return descriptor_; }
    // Whether it can be read again.
    bool is_file() const { return size_.has_value(); }
    std::uint64_t size() const { return size_.value_or(0); }
    // Whether it sets its own pace.
    bool is_live() const;

    // Of a file.
    Bytes read(std::uint64_t at, std::size_t most) const;
    // The start of a file, or what comes next from a pipe, which keeps it.
    Bytes peek() const;

    // `output` says what it is to print. Throws BadFile, naming `format` if FFmpeg is not installed.
    std::unique_ptr<media::Tool> start_ffmpeg(std::string_view format, const std::vector<std::string>& output,
                                              bool loop = false) const;
    // Of its video, by FFmpeg's name, such as "bt709". Empty for a pipe or a stream, which can be read only once.
    std::string transfer_function() const;
    // Throws BadFile if FFmpeg has not reached the proper end.
    void check_ending(media::Tool& ffmpeg, std::string_view what) const;

private:
    std::vector<std::string> ffmpeg_input() const;

    std::string path_;
    std::string name_;
    Fd descriptor_;
    std::optional<std::uint64_t> size_;
};

// As people call it, such as "MP4 or M4A"; or "this format".
std::string_view format_of(ByteView start);
// Whether a file that starts so may hold video. FFmpeg would also play text files, and follow playlists.
bool is_video_container(ByteView start);

} // namespace eve::playback
