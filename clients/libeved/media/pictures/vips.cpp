#include "clients/libeved/media/pictures/vips.hpp"

#include "clients/libeved/media/failure.hpp"
#include "clients/libeved/media/pictures/png_and_jpeg.hpp"

#include <iterator>
#include <map>
#include <sstream>

namespace eve::media {
namespace {

// Enough for the largest picture on the slowest Pi.
constexpr Duration vips_patience = 300s;

// libvips picks a loader by a file's contents, and has many more than are wanted here. So it is told to block those
// that it does not trust. For the formats that need one of them, it gets options that all other loaders refuse.
std::string_view loader_options(std::string_view format)
{
    if (format.ends_with("SVG")) {
        return "dpi=72,unlimited=false,";
    }
    return format == "BMP" ? "density=72," : "";
}

std::unique_ptr<Tool> start_vips(std::vector<std::string> words, const VipsInput& input)
{
    const bool is_trusted = loader_options(input.format).empty() && input.format != "JPEG XL";
    return std::make_unique<Tool>(std::move(words), input.file.get(), is_trusted ? "VIPS_BLOCK_UNTRUSTED=1" : "");
}

// The standard input is opened anew, and so from its start. With options after it, no name is taken for options.
std::string name_for(const VipsInput& input, std::string_view options = "fail-on=none")
{
    return fmt::format("{}[{}{}]", input.path.empty() ? "/dev/stdin" : input.path, loader_options(input.format),
                       options);
}

Bytes output_of(std::vector<std::string> words, const VipsInput& input)
{
    const std::string_view format = input.format;
    const std::unique_ptr<Tool> tool = start_vips(std::move(words), input);
    Bytes output = tool->read_all(vips_patience);
    if (const auto failure = tool->failure()) {
        if (tool->has_said("no property named") || tool->has_said("operation is blocked")) {
            fail(EVED_ERROR_INVALID, "it starts like {0}, but libvips does not take it for that; save it as {0} again",
                 format);
        }
        // Debian 13 has these decoders apart.
        const std::string_view avif_plugin = format == "AVIF" ? ", or install the package libheif-plugin-dav1d" : "";
        const std::string_view plugin =
            format == "HEIC" ? ", or install the package libheif-plugin-libde265" : avif_plugin;
        fail(EVED_ERROR_INVALID, "the {} cannot be read ({}); save it again{}", format, *failure, plugin);
    }
    return output;
}

std::vector<int> numbers_in(const std::string& text)
{
    std::istringstream words(text);
    return {std::istream_iterator<int>(words), std::istream_iterator<int>()};
}

class VipsHeader {
public:
    explicit VipsHeader(const VipsInput& input)
    {
        std::istringstream lines(std::string(as_text(output_of({"vipsheader", "-a", name_for(input)}, input))));
        for (std::string line; std::getline(lines, line);) {
            if (const std::size_t colon = line.find(": "); colon != std::string::npos) {
                fields_.emplace(line.substr(0, colon), line.substr(colon + 2));
            }
        }
    }

    // 0 if there is no such field.
    int number(const std::string& name) const
    {
        const std::vector<int> numbers = numbers_in(fields_.contains(name) ? fields_.at(name) : "");
        return numbers.empty() ? 0 : numbers[0];
    }
    Size size() const { return {std::max(number("width"), 1), std::max(number("height"), 1)}; }

private:
    std::map<std::string, std::string> fields_;
};

} // namespace

bool has_vips()
{
    return is_installed("vips");
}

Picture decode_with_vips(const VipsInput& input, const Room& room, const SizeCheck& check_size)
{
    const VipsHeader header(input);
    // A drawing takes only the pixels that are asked for.
    if (!input.format.ends_with("SVG")) {
        check_pixel_count(header.size());
    }
    const Size size = room.size_for(Orientation{.transpose = header.number("orientation") >= 5}.apply(header.size()));
    check_size(size);
    std::vector<std::string> words{"vips",
                                   "thumbnail",
                                   name_for(input, "fail-on=truncated"),
                                   ".png[compression=0]",
                                   std::to_string(size.width),
                                   fmt::format("--height={}", size.height),
                                   room.fit == Fit::cover ? "--crop=centre" : "--size=force",
                                   "--fail-on=truncated",
                                   "--vips-concurrency=1"};
    // In a picture with no profile, libvips 8.14 would change the colours.
    if (header.number("icc-profile-data") > 0) {
        words.emplace_back("--export-profile=srgb");
    }
    const Bytes png = output_of(std::move(words), input);
    return resized(decode_plain_png(png), size.width, size.height);
}

std::unique_ptr<Animation> Animation::open(const PictureFile& file)
{
    constexpr std::int64_t most_pixels = 4'000'000;
    if (!file.may_move()) {
        return nullptr;
    }
    auto animation = std::make_unique<Animation>();
    animation->file_ = file.as_file();
    const VipsInput input{animation->file_, "picture"};
    const VipsHeader header(input);
    animation->size_ = header.size();
    animation->bands_ = header.number("bands");
    animation->rounds_ = header.number("loop");
    if (header.number("n-pages") < 2) {
        return nullptr;
    }
    // In the whole header, a long list is cut short.
    const Bytes listed = output_of({"vipsheader", "-f", "delay", name_for(input)}, input);
    const std::vector<int> delays = numbers_in(std::string(as_text(listed)));
    for (const int delay : delays) {
        // As browsers do.
        animation->delays_.emplace_back(delay <= 10 ? 100ms : delay * 1ms);
    }
    const bool moves = delays.size() > 1 && (animation->bands_ == 3 || animation->bands_ == 4) &&
                       std::int64_t{header.size().width} * header.size().height <= most_pixels;
    return moves ? std::move(animation) : nullptr;
}

std::unique_ptr<Tool> Animation::start_round() const
{
    const VipsInput input{file_, "picture"};
    return start_vips(
        {"vips", "rawsave", name_for(input, "n=-1,access=sequential"), "/dev/stdout", "--vips-concurrency=1"}, input);
}

Picture Animation::next()
{
    constexpr std::uint64_t most_kept_pixels = 6'000'000;
    constexpr std::size_t frames_to_start = 10;
    const std::size_t number = std::exchange(number_, (number_ + 1) % delays_.size());
    if (kept_.size() == delays_.size()) {
        round_.reset();
        return kept_[number];
    }
    if (number == 0) {
        round_ = next_round_ ? std::move(next_round_) : start_round();
    }
    Picture frame = Picture::blank(size_.width, size_.height);
    Bytes samples;
    if (!round_->read(samples, frame.pixels.size() * bands_, vips_patience)) {
        fail(EVED_ERROR_INVALID, "frame {} cannot be read ({}); save it again", number,
             round_->failure().value_or("it is missing"));
    }
    for (const std::uint8_t* sample = samples.data(); std::uint32_t& pixel : frame.pixels) {
        pixel = (bands_ == 4 ? sample[3] : 255U) << 24U | sample[0] << 16U | sample[1] << 8U | sample[2];
        sample += bands_;
    }
    if (std::uint64_t{frame.pixels.size()} * delays_.size() <= most_kept_pixels) {
        kept_.push_back(frame);
    } else if (!next_round_ && number + frames_to_start >= delays_.size()) {
        next_round_ = start_round();
    }
    return frame;
}

} // namespace eve::media
