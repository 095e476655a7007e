// The pictures and clips of evectl show.
#pragma once

#include "clients/evectl/image_file.hpp"
#include "clients/libeved/media/pictures/vips.hpp"

#include <deque>
#include <filesystem>
#include <map>
#include <set>

namespace evectl {

bool is_clip(const std::string& path);

struct Slide {
    explicit Slide(std::string clip) : path(std::move(clip)), is_clip(true) {}
    Slide(const ImageFile& file, const eve::media::Room& room);

    std::string path;
    bool is_clip = false;                             // which is decoded as it plays
    std::unique_ptr<eve::media::Animation> animation; // null for a still picture
    Image picture;                                    // or the first frame
};

// Goes round files and folders. A folder is read anew each time, so pictures can be added and taken away.
class Slides {
public:
    Slides(std::vector<std::string> paths, bool is_recursive, const eve::media::Room& room)
        : paths_(std::move(paths)), is_recursive_(is_recursive), room_(room)
    {
    }

    // Passes over bad files, and names each on stderr once. Empty if there are no others.
    std::optional<Slide> next();
    void skip(const std::string& path, const std::string& message);

private:
    void start_round();
    // `visited` has real paths, so that links show no folder twice.
    void add_folder(const std::filesystem::path& folder, std::set<std::filesystem::path>& visited);

    std::vector<std::string> paths_;
    bool is_recursive_;
    eve::media::Room room_;
    std::deque<std::string> round_;
    std::map<std::string, std::filesystem::file_time_type> bad_; // until they are written again
    std::set<std::string> unreadable_;                           // folders that have been named
    bool has_told_of_subfolders_ = false;
};

} // namespace evectl
