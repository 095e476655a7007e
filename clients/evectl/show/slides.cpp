#include "clients/evectl/show/slides.hpp"

#include "clients/libeved/media/failure.hpp"
#include "clients/libeved/playback/source.hpp"
#include "common/text_file.hpp"

#include <fstream>

namespace evectl {
namespace {

namespace fs = std::filesystem;

fs::file_time_type last_written(const std::string& path)
{
    std::error_code ignored;
    return fs::last_write_time(path, ignored);
}

// Sorts as a file manager does: by the value of numbers, so 9 comes before 010, and whatever the letter case.
std::string sort_key(const std::string& name)
{
    const std::string lower = eve::lower_case(name);
    std::string key;
    for (std::string_view rest = lower; !rest.empty();) {
        std::string_view digits = rest.substr(0, rest.find_first_not_of("0123456789"));
        if (digits.empty()) {
            key += rest[0];
            rest.remove_prefix(1);
            continue;
        }
        rest.remove_prefix(digits.size());
        digits.remove_prefix(std::min(digits.find_first_not_of('0'), digits.size()));
        key += fmt::format("{:03}{}", digits.size(), digits);
    }
    return key + '\0' + name;
}

// Where a NAS, a desktop or a file system keeps thumbnails, snapshots and what has been deleted.
bool is_hidden(const std::string& name)
{
    static constexpr auto housekeeping = std::to_array<std::string_view>(
        {"@eadir", "@__thumb", "@recycle", "@recently-snapshot", "@transcode", "#recycle", "#snapshot", "$recycle.bin",
         "__macosx", "lost+found", "network trash folder", "system volume information"});
    return name.starts_with('.') || std::ranges::count(housekeeping, eve::lower_case(name)) > 0;
}

bool is_within(const fs::path& inner, const fs::path& outer)
{
    return std::ranges::mismatch(inner, outer).in2 == outer.end();
}

} // namespace

bool is_clip(const std::string& path)
{
    std::error_code ignored;
    if (!fs::is_regular_file(path, ignored)) {
        return false;
    }
    std::array<char, 1024> start{};
    std::ifstream(path, std::ios::binary).read(start.data(), start.size());
    // HEIC and AVIF are in MP4's container.
    return !eve::media::is_picture(eve::bytes_of(start)) && eve::playback::is_video_container(eve::bytes_of(start));
}

Slide::Slide(const ImageFile& file, const eve::media::Room& room) : path(file.path)
{
    eve::media::about_file(path, [&] {
        animation = eve::media::Animation::open(file.source);
        if (animation) {
            picture = fitted(animation->next(), room);
        }
    });
    if (!animation) {
        picture = file.decoded(room);
    }
}

void Slides::add_folder(const fs::path& folder, std::set<fs::path>& visited) // NOLINT(misc-no-recursion)
{
    std::error_code ignored;
    const fs::path real = fs::canonical(folder, ignored);
    if (!visited.insert(real).second) {
        return;
    }
    std::map<std::string, fs::directory_entry> entries;
    std::error_code error;
    for (fs::directory_iterator entry(folder, error); entry != end(entry); entry.increment(error)) {
        if (const std::string name = entry->path().filename(); !is_hidden(name)) {
            entries.emplace(sort_key(name), *entry);
        }
    }
    if (error && unreadable_.insert(folder).second) {
        skip(folder, fmt::format("cannot read {}: {}", folder.string(), error.message()));
    }
    for (const auto& [key, entry] : entries) {
        if (entry.is_regular_file(ignored)) {
            round_.push_back(entry.path());
        } else if (!entry.is_directory(ignored) || is_within(real, fs::canonical(entry, ignored))) {
            // A link that leads upwards would bring in all that lies beside the slides.
            continue;
        } else if (is_recursive_) {
            add_folder(entry, visited);
        } else if (!std::exchange(has_told_of_subfolders_, true)) {
            fmt::print(stderr, "evectl: subfolders such as {} are left out; --recursive shows them\n",
                       eve::printable(entry.path().string()));
        }
    }
}

void Slides::start_round()
{
    for (const std::string& path : paths_) {
        if (std::error_code ignored; fs::is_directory(path, ignored)) {
            std::set<fs::path> visited;
            add_folder(path, visited);
        } else {
            round_.push_back(path);
        }
    }
    std::erase_if(bad_, [&](const auto& entry) {
        return entry.second != last_written(entry.first) || std::ranges::count(round_, entry.first) == 0;
    });
    std::erase_if(round_, [&](const std::string& path) { return bad_.contains(path); });
}

void Slides::skip(const std::string& path, const std::string& message)
{
    fmt::print(stderr, "evectl: skipped: {}\n", eve::printable(message));
    bad_[path] = last_written(path);
}

std::optional<Slide> Slides::next()
{
    for (bool started = false; !round_.empty() || !std::exchange(started, true);) {
        if (round_.empty()) {
            start_round();
            continue;
        }
        const std::string path = std::move(round_.front());
        round_.pop_front();
        try {
            return is_clip(path) ? Slide(path) : Slide(ImageFile(path), room_);
        } catch (const std::runtime_error& error) {
            skip(path, error.what());
        }
    }
    return std::nullopt;
}

} // namespace evectl
