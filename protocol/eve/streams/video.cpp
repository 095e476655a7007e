#include "protocol/eve/streams/video.hpp"

#include "protocol/eve/list_words.hpp"
#include "protocol/eve/streams/faults.hpp"
#include "protocol/eve/streams/framing.hpp"
#include "protocol/wire/refusal.hpp"

namespace eve {
namespace {

constexpr std::uint32_t chunk_header_bytes = 8;
constexpr std::uint32_t most_chunk_bytes = 4U << 20U;
constexpr std::uint32_t video_handle = 15;

} // namespace

bool AviStream::fill(Bytes& bytes, std::size_t size, const Source& source)
{
    while (bytes.size() < size && !has_ended()) {
        const Bytes more = source(std::min<std::size_t>(size - bytes.size(), bytes_left_.value_or(UINT32_MAX)));
        if (more.empty()) {
            return false;
        }
        append(bytes, more);
        if (bytes_left_) {
            *bytes_left_ -= static_cast<std::uint32_t>(more.size());
        }
    }
    return true;
}

std::optional<std::string> AviStream::read_chunk(const Source& source)
{
    if (chunk_header_.empty()) {
        chunk_.clear();
    }
    if (!fill(chunk_header_, chunk_header_bytes, source)) {
        return std::nullopt;
    }
    chunk_header_.resize(chunk_header_bytes);
    const std::string name(as_text(chunk_header_).substr(0, 4));
    const auto size = load<std::uint32_t>(ByteView(chunk_header_).last(4));
    const bool is_list = name == "RIFF" || name == "LIST";
    if (!bytes_left_ && name != "RIFF") {
        refuse_as_chip(true, "the data is no AVI file");
    }
    if (!is_list && size > most_chunk_bytes) {
        refuse(wire::Error::limit, "a part of the AVI file has {} bytes, and eved takes {}", size, most_chunk_bytes);
    }
    bytes_left_ = bytes_left_.value_or(size);
    if (!fill(chunk_, is_list ? 4 : round_up(size, 2), source)) {
        return std::nullopt;
    }
    chunk_header_.clear();
    chunk_.resize(is_list ? 4 : std::min<std::size_t>(size, chunk_.size()));
    return is_list ? std::string(as_text(chunk_)) : name;
}

bool AviStream::read_header(const Source& source)
{
    while (!in_movie_) {
        const std::optional<std::string> name = read_chunk(source);
        if (!name) {
            return false;
        }
        if (name == "avih") {
            header_ = load<Header>(chunk_);
        } else if (name == "strh") {
            in_sound_stream_ = as_text(chunk_).starts_with("auds");
        } else if (name == "strf" && in_sound_stream_) {
            sound_format_ = load<SoundFormat>(chunk_);
        }
        in_movie_ = name == "movi";
        const bool has_size = header_.width - 1 < 2047 && header_.height - 1 < 2047;
        if (in_movie_ ? !has_size : has_ended()) {
            refuse_as_chip(true, "the AVI file has no video of up to 2047 pixels a side");
        }
    }
    return true;
}

bool AviStream::read_frame(const Source& source)
{
    if (!std::exchange(seeks_frame_, true)) {
        frame_.clear();
        sound_.clear();
    }
    while (!has_ended()) {
        const std::optional<std::string> name = read_chunk(source);
        if (!name) {
            return false;
        }
        if (name->ends_with("wb") && sound_.size() < most_chunk_bytes) {
            append(sound_, chunk_);
        } else if (name->ends_with("dc") || name->ends_with("db")) {
            ++frames_read_;
            // Writers pad their frames.
            frame_ = chunk_;
            frame_.resize(Framer().payload_size(Payload::image, chunk_).value_or(0));
            break;
        }
    }
    seeks_frame_ = false;
    return true;
}

Duration AviStream::frame_period() const
{
    return std::clamp<Duration>(header_.frame_microseconds * 1us, 1ms, 10s);
}

std::vector<std::uint32_t> image_words(const Bitmap& image, std::uint32_t options, Size screen, const Model& model)
{
    std::vector<std::uint32_t> words = image.words(model);
    if (!(options & opt::fullscreen) || model.ft80x()) {
        return words;
    }
    // BT81x lays the last pixel on the screen's last.
    const bool is_bt81x = model.generation >= Generation::eve3;
    const int edge = is_bt81x ? 1 : 0;
    const auto step_along = [&](std::uint32_t pixels, int room) {
        return (static_cast<int>(pixels) - edge) * 0x10000 / std::max(room - edge, 1);
    };
    const int step = std::max(step_along(image.width, screen.width), step_along(image.height, screen.height));
    const std::uint32_t precise = is_bt81x && step < 0x20000 ? 1 : 0;
    const int factor = step >> (precise ? 1 : 8);
    const auto width = static_cast<std::uint32_t>(screen.width);
    const auto height = static_cast<std::uint32_t>(screen.height);
    std::erase_if(
        words, [](std::uint32_t word) { return op_of(word) == Op::bitmap_size || op_of(word) == Op::bitmap_size_h; });
    words.insert(words.end(),
                 {dl::BitmapSize{Filter::bilinear, Wrap::border, Wrap::border, width, height}.word(),
                  dl::BitmapSizeH{width >> 9U, height >> 9U}.word(), dl::BitmapTransformA{factor, precise}.word(),
                  dl::BitmapTransformB{}.word(), dl::BitmapTransformC{}.word(), dl::BitmapTransformD{}.word(),
                  dl::BitmapTransformE{factor, precise}.word(), dl::BitmapTransformF{}.word()});
    return words;
}

std::vector<std::uint32_t> video_list(Size video, std::uint32_t options, Size screen, const Model& model)
{
    const std::uint32_t later_options = model.generation >= Generation::eve3 ? options : 0;
    if (later_options & opt::nodl) {
        return {};
    }
    std::vector<std::uint32_t> words;
    if (!(later_options & opt::overlay)) {
        words = {opcode(Command::dlstart), clear_all};
    }
    words.push_back(dl::BitmapHandle{video_handle}.word());
    std::ranges::copy(image_words(Bitmap::packed(0, Format::rgb565, video.width, video.height), options, screen, model),
                      std::back_inserter(words));
    words.insert(words.end(), {dl::Begin{Primitive::bitmaps}.word(), dl::Vertex2ii{0, 0, video_handle, 0}.word(),
                               dl::Display{}.word(), opcode(Command::swap)});
    return words;
}

} // namespace eve
