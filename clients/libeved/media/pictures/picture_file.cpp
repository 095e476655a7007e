#include "clients/libeved/media/pictures/picture_file.hpp"

#include "clients/libeved/media/astc_file.hpp"
#include "clients/libeved/media/failure.hpp"
#include "clients/libeved/media/pictures/png_and_jpeg.hpp"
#include "clients/libeved/media/pictures/svg_links.hpp"
#include "clients/libeved/media/pictures/vips.hpp"
#include "common/whole_file.hpp"

#include <array>
#include <filesystem>
#include <sys/mman.h>
#include <sys/stat.h>

namespace eve::media {
namespace {

constexpr std::size_t most_file_bytes = 256U << 20U;
// What is larger in either way goes to libvips, which needs only a few rows at a time.
constexpr off_t most_bytes_here = 32 << 20;
constexpr std::uint64_t most_pixels_here = 6'000'000;
constexpr std::size_t start_bytes = 16384;

// As libvips tells them. They may have any of the signatures below as well.
bool is_pdf(ByteView file)
{
    return as_text(file).substr(0, 36).find("%PDF") != std::string_view::npos;
}

// libvips would hand anything else to ImageMagick, which reads far more than pictures. Empty if it is none of these.
std::string_view format_name(ByteView file)
{
    using namespace std::string_view_literals;
    struct Signature {
        std::size_t at;
        std::string_view bytes;
        std::string_view format;
    };
    static constexpr auto signatures = std::to_array<Signature>({
        {0, "\x89PNG", "PNG"},
        {0, "\xff\xd8", "JPEG"},
        {0, "GIF8", "GIF"},
        {8, "WEBP", "WebP"},
        {0, "BM", "BMP"},
        {0, "II*\0"sv, "TIFF"},
        {0, "MM\0*"sv, "TIFF"},
        {0, "II+\0"sv, "TIFF"},
        {0, "MM\0+"sv, "TIFF"},
        {4, "ftypavi", "AVIF"},
        {4, "ftyphe", "HEIC"},
        {4, "ftypmif1", "HEIC"},
        {4, "ftypmsf1", "HEIC"},
        {0, "\xff\x0a", "JPEG XL"},
        {4, "JXL ", "JPEG XL"},
        {0, "\x1f\x8b", "compressed SVG"},
    });
    const std::string_view start = as_text(file).substr(0, start_bytes);
    for (const auto& [at, bytes, format] : signatures) {
        if (start.substr(std::min(at, start.size())).starts_with(bytes)) {
            return format;
        }
    }
    return start.find("<svg") != std::string_view::npos ? "SVG" : "";
}

// In either byte order.
bool is_svg_in_utf16(ByteView file)
{
    using namespace std::string_view_literals;
    return as_text(file).substr(0, start_bytes).find("<\0s\0v\0g"sv) != std::string_view::npos;
}

// libvips leaves BMP to ImageMagick, which reads only files that have a name.
struct NamedCopy {
    explicit NamedCopy(ByteView contents)
    {
        if (!file || write(file.get(), contents.data(), contents.size()) != std::ssize(contents)) {
            const std::string cause = error_text();
            unlink(path.c_str());
            fail(EVED_ERROR_SYSTEM, "cannot write {}: {}; set TMPDIR to a folder with room", path, cause);
        }
    }
    NamedCopy(const NamedCopy&) = delete;
    NamedCopy& operator=(const NamedCopy&) = delete;
    ~NamedCopy() { unlink(path.c_str()); }

    std::string path = std::filesystem::temp_directory_path() / "eved-XXXXXX";
    Fd file{mkostemp(path.data(), O_CLOEXEC)};
};

} // namespace

bool is_picture(ByteView start)
{
    return !format_name(start).empty();
}

PictureFile::PictureFile(const std::string& path)
{
    if (std::error_code ignored; std::filesystem::is_regular_file(path, ignored)) {
        real_path_ = std::filesystem::canonical(path, ignored);
    }
    if (struct stat status{};
        stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode) && status.st_size > most_bytes_here && has_vips()) {
        Fd file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
        read_.resize(start_bytes);
        if (file && pread(file.get(), read_.data(), read_.size(), 0) > 0 && !is_astc_file(read_)) {
            large_ = std::move(file);
            return;
        }
    }
    read_ = read_whole_file(path, most_file_bytes);
}

Decoded PictureFile::decode(const Room& room, const SizeCheck& check_size) const
{
    const std::string_view format = format_name(contents());
    if (is_pdf(contents())) {
        fail(EVED_ERROR_INVALID, "it is a PDF, not a picture; export its pages as PNG or SVG");
    }
    if (format.empty() && is_svg_in_utf16(contents())) {
        fail(EVED_ERROR_INVALID, "the SVG is in UTF-16, which libvips does not read; save it as UTF-8");
    }
    if (format.empty()) {
        fail(EVED_ERROR_INVALID,
             "it is not a picture; give a PNG, JPEG, GIF, WebP, BMP, TIFF, SVG, HEIC, AVIF or .astc file");
    }
    if (!large_ && (format == "PNG" || format == "JPEG")) {
        const auto decode_here = format == "PNG" ? decode_png : decode_jpeg;
        if (auto decoded = decode_here(contents(), room, check_size, has_vips() ? most_pixels_here : UINT64_MAX)) {
            return std::move(*decoded);
        }
    }
    if (!has_vips()) {
        fail(EVED_ERROR_UNSUPPORTED, "{} takes the package libvips-tools; install it, or save the picture as a PNG",
             format == "JPEG" ? "a JPEG in CMYK" : format);
    }
    if (format == "BMP" && !large_) {
        return {decode_with_vips({NamedCopy(contents()).file, format}, room, check_size), {}};
    }
    if (!format.ends_with("SVG")) {
        return {decode_with_vips({as_file(), format}, room, check_size), {}};
    }
    Picture drawing = decode_with_vips({as_file(), format, real_path_}, room, check_size);
    warn_of_lost_links(contents(), real_path_);
    return {std::move(drawing), {}};
}

bool PictureFile::may_move() const
{
    const std::string_view format = format_name(contents());
    return (format == "GIF" || format == "WebP") && has_vips();
}

Fd PictureFile::as_file() const
{
    Fd file(large_ ? fcntl(large_.get(), F_DUPFD_CLOEXEC, 0) : memfd_create("picture", MFD_CLOEXEC));
    if (!file || (!large_ && write(file.get(), contents().data(), contents().size()) != std::ssize(contents()))) {
        fail(EVED_ERROR_SYSTEM, "cannot hand the picture to libvips: {}", error_text());
    }
    return file;
}

} // namespace eve::media
