#include "simulator/coprocessor/video.hpp"

namespace eve::sim {

// Steps into lists, and takes any other chunk whole.
bool Video::read_chunk(Input& input)
{
    if (chunk_header_.empty()) {
        body_.clear();
    }
    if (!input.fill(source_, chunk_header_, 8)) {
        return false;
    }
    const std::string id(as_text(ByteView(chunk_header_).first(4)));
    const auto size = round_up<std::size_t>(load<std::uint32_t>(ByteView(chunk_header_).last(4)), 2);
    if (!left_ && id != "RIFF") {
        throw Fault("corrupted AVI");
    }
    const bool is_list = id == "RIFF" || id == "LIST";
    if (!input.fill(source_, body_, is_list ? 4 : size)) {
        return false;
    }
    const std::size_t before = left_.value_or(8 + size);
    left_ = before - std::min(before, 8 + body_.size());
    name_ = is_list ? as_text(body_) : id;
    chunk_header_.clear();
    return true;
}

bool Video::read_header(Input& input)
{
    while (!in_movie_ && left_ != 0U) {
        if (!read_chunk(input)) {
            return false;
        }
        header_ = name_ == "avih" ? load<Header>(body_) : header_;
        in_movie_ = name_ == "movi";
    }
    return true;
}

bool Video::read_frame(Input& input)
{
    frame_.clear();
    while (more_frames()) {
        if (!read_chunk(input)) {
            return false;
        }
        if (name_.ends_with("dc")) {
            ++frames_read_;
            frame_ = body_;
            break;
        }
    }
    return true;
}

bool Video::skip_rest(Input& input)
{
    while (left_ != 0U) {
        if (!read_chunk(input)) {
            return false;
        }
    }
    input.align(source_);
    return true;
}

} // namespace eve::sim
