// Measures and draws text. Failures throw Failure.
#pragma once

#include "clients/libeved/media/media.hpp"

namespace eve::media {

class Font {
public:
    Font(std::shared_ptr<Media> media, const std::string& path, int size) : media_(std::move(media)), face_(path, size)
    {
    }
    Font(const Font&) = delete;
    Font& operator=(const Font&) = delete;
    ~Font() { media_->glyphs.forget(face_); }

    int baseline() const { return face_.baseline(); }
    Size measure(std::string_view text) const;
    const eved::Batch& draw(ByteView frame, Point anchor, unsigned options, std::string_view text);

private:
    std::vector<Line> lines_of(std::string_view text) const;

    std::shared_ptr<Media> media_;
    Typeface face_;
};

Size measure_rom_text(const Media& media, int font, std::string_view text);

} // namespace eve::media
