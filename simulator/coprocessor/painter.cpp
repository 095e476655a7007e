#include "simulator/coprocessor/painter.hpp"

#include "protocol/utf8.hpp"
#include "simulator/coprocessor/format_string.hpp"

namespace eve::sim {
namespace {

// Breaks at the last space that keeps the line within `width`; a longer word gets a line to itself.
std::size_t line_length(const Font& font, std::u32string_view text, std::optional<int> width)
{
    text = text.substr(0, text.find(U'\n'));
    std::optional<std::size_t> last_space;
    int used = 0;
    for (std::size_t i = 0; width && i < text.size(); ++i) {
        last_space = text[i] == U' ' ? i : last_space;
        used += font.advance(text[i]);
        if (used > *width && last_space) {
            return *last_space;
        }
    }
    return text.size();
}

} // namespace

void Painter::open()
{
    draw(dl::SaveContext{});
    if (!firmware.model.ft80x()) {
        draw(dl::VertexFormat{2});
    }
}

void Painter::reopen()
{
    close();
    open();
}

void Painter::vertices(std::span<const Point> points, int shift)
{
    for (const Point& point : points) {
        draw(dl::Vertex2f{point.x + shift, point.y + shift});
    }
}

void Painter::relief(Relief kind, std::span<const Point> points)
{
    if (!flat()) {
        color(white);
        vertices(points, kind == Relief::raised ? -unit / 2 : unit / 2);
        color(black);
        vertices(points, kind == Relief::raised ? unit : -unit * 3 / 4);
    }
}

void Painter::solid(Relief kind, std::uint32_t rgb, std::initializer_list<Point> points)
{
    relief(kind, points);
    color(rgb);
    vertices(points);
}

std::u32string Painter::decode(std::string_view text) const
{
    std::u32string codes;
    while (!text.empty()) {
        const auto byte = static_cast<std::uint8_t>(text.front());
        if (firmware.at_least(Generation::eve3)) {
            codes += take_code_point(text).value_or(byte);
        } else {
            codes += byte;
            text.remove_prefix(1);
        }
    }
    return codes;
}

void Painter::glyphs(const Font& font, Point at, std::u32string_view text)
{
    for (const char32_t code : text) {
        if (const auto source = font.page_source(code)) {
            draw(dl::BitmapSource{*source});
        }
        if (Range{0, 512}.contains(at.x) && Range{0, 512}.contains(at.y)) {
            draw(
                dl::Vertex2ii{static_cast<std::uint32_t>(at.x), static_cast<std::uint32_t>(at.y), font.handle(), code});
        } else {
            draw(dl::Cell{code});
            vertices({units(at.x, at.y)});
        }
        at.x += font.advance(code);
    }
}

void Painter::paragraph(const Font& font, Point at, std::uint32_t alignment, std::u32string_view text,
                        std::optional<int> fill_width)
{
    std::vector<std::u32string_view> lines;
    for (std::size_t start = 0; start <= text.size() && lines.size() < list_words; start += lines.back().size() + 1) {
        const auto rest = text.substr(start);
        lines.push_back(firmware.at_least(Generation::eve3) ? rest.substr(0, line_length(font, rest, fill_width))
                                                            : rest);
    }
    if ((alignment & opt::centery) != 0) {
        at.y -= static_cast<int>(lines.size()) * font.height() / 2;
    }
    for (const auto line : lines) {
        const int width = font.advance(line) - 1; // from the first pixel to the last
        const int indent = (alignment & opt::rightx) != 0 ? width : 0;
        glyphs(font, {at.x - ((alignment & opt::centerx) != 0 ? width / 2 : indent), at.y}, line);
        at.y += font.height();
    }
}

void draw_text(Firmware& firmware, const cmd::Text& text, std::string_view string)
{
    const Font font = Font::named(firmware, text.font);
    Painter painter(firmware, text.options);
    painter.open();
    painter.draw(dl::BitmapHandle{font.handle()}, dl::Begin{Primitive::bitmaps});
    painter.paragraph(font, {text.x, text.y}, text.options, painter.decode(string),
                      painter.has(opt::fill) ? std::optional(firmware.settings.fill_width) : std::nullopt);
    painter.close();
}

void draw_number(Firmware& firmware, const cmd::Number& number)
{
    const bool negative = (number.options & opt::signed_) != 0 && number.n < 0;
    const auto value = static_cast<std::uint32_t>(number.n);
    const std::size_t width = number.options & 0xffU;
    std::string digits = in_base(negative ? -value : value, firmware.settings.number_base, width + 1);
    digits.erase(0, width == 0 ? 0 : digits.size() - width); // a fixed width drops the leading digits
    const auto alignment = static_cast<std::uint16_t>(number.options & (opt::center | opt::rightx));
    draw_text(firmware, {number.x, number.y, number.font, alignment}, (negative ? "-" : "") + digits);
}

} // namespace eve::sim
