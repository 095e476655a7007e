#include "simulator/chip/rom_fonts.hpp"

#include <fontconfig/fontconfig.h>
#include <freetype/freetype.h>
#include <map>
#include <memory>
#include <stdexcept>

namespace eve::sim {
namespace {

// Fonts 17 and 19: the upper half of code page 437.
constexpr std::u32string_view code_page_437 = U"ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐"
                                              U"└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■ ";
static_assert(code_page_437.size() == 128);

[[noreturn]] void no_font()
{
    throw std::runtime_error("no font to draw the ROM's glyphs with; install fonts-roboto-unhinted, fonts-liberation "
                             "and fonts-dejavu-core");
}

const char* stand_in_for(const RomFont& font)
{
    if (font.monospaced()) {
        return "DejaVu Sans Mono:bold";
    }
    return font.format == Format::l1 ? "Liberation Sans:regular" : "Roboto:regular";
}

std::string font_file(const char* name)
{
    using Pattern = std::unique_ptr<FcPattern, decltype(&FcPatternDestroy)>;
    static const std::unique_ptr<FcConfig, decltype(&FcConfigDestroy)> config(FcInitLoadConfigAndFonts(),
                                                                              FcConfigDestroy);
    const Pattern wanted(FcNameParse(reinterpret_cast<const FcChar8*>(name)), FcPatternDestroy);
    FcConfigSubstitute(config.get(), wanted.get(), FcMatchPattern);
    FcDefaultSubstitute(wanted.get());
    FcResult result{};
    const Pattern found(FcFontMatch(config.get(), wanted.get(), &result), FcPatternDestroy);
    FcChar8* file = nullptr;
    if (!found || FcPatternGetString(found.get(), FC_FILE, 0, &file) != FcResultMatch) {
        no_font();
    }
    return reinterpret_cast<const char*>(file);
}

class Typeface {
public:
    explicit Typeface(const RomFont& font) : font_(font)
    {
        FT_Library library = nullptr;
        const bool started = FT_Init_FreeType(&library) == 0;
        library_.reset(library);
        if (!started || FT_New_Face(library, font_file(stand_in_for(font)).c_str(), 0, &face_) != 0 ||
            FT_Load_Char(face_, 'E', FT_LOAD_NO_SCALE) != 0 || face_->glyph->metrics.height <= 0) {
            no_font();
        }
        em_height_ = FT_MulDiv(font.capital_height * 64L, face_->units_per_EM, face_->glyph->metrics.height);
    }

    // The glyph as white on black in a cell of `size`, stretched to the ROM's advance.
    std::vector<Rgba> draw(char32_t character, int advance, Point size)
    {
        std::vector<Rgba> cell(static_cast<std::size_t>(size.x) * size.y, {0, 0, 0, 255});
        if (character < ' ' || advance == 0 || FT_Load_Char(face_, character, FT_LOAD_NO_SCALE) != 0 ||
            face_->glyph->advance.x <= 0) {
            return cell;
        }
        const FT_Long em_width = FT_MulDiv(advance * 64L, face_->units_per_EM, face_->glyph->advance.x);
        const bool mono = font_.format == Format::l1;
        const FT_Int32 flags = FT_LOAD_RENDER | FT_LOAD_NO_BITMAP |
                               (mono ? FT_LOAD_TARGET_MONO | FT_LOAD_FORCE_AUTOHINT : FT_LOAD_NO_HINTING);
        if (FT_Set_Char_Size(face_, std::min(em_width, em_height_ * 5 / 4), em_height_, 72, 72) != 0 ||
            FT_Load_Char(face_, character, flags) != 0) {
            return cell;
        }
        const FT_Bitmap& bitmap = face_->glyph->bitmap;
        const Point origin{std::max(face_->glyph->bitmap_left, 0), font_.baseline - face_->glyph->bitmap_top};
        const Range rows = Range{origin.y, origin.y + static_cast<int>(bitmap.rows)}.within({0, size.y});
        const int width = std::min(static_cast<int>(bitmap.width), size.x - origin.x);
        for (int y = rows.begin; y < rows.end; ++y) {
            const std::uint8_t* row = bitmap.buffer + static_cast<std::ptrdiff_t>(y - origin.y) * bitmap.pitch;
            for (int x = 0; x < width; ++x) {
                const auto level = static_cast<std::uint8_t>(mono ? bits(row[x / 8], 7 - x % 8, 1) * 255 : row[x]);
                cell[y * size.x + origin.x + x] = {level, level, level, 255};
            }
        }
        return cell;
    }

private:
    const RomFont& font_;
    std::unique_ptr<FT_LibraryRec_, decltype(&FT_Done_FreeType)> library_{nullptr, FT_Done_FreeType};
    FT_Face face_ = nullptr; // the library owns it
    FT_Long em_height_ = 0;
};

Bytes pack_luminance(const std::vector<Rgba>& pixels, std::uint32_t depth)
{
    Bytes packed(pixels.size() * depth / 8);
    for (std::size_t i = 0; i < pixels.size(); ++i) {
        packed[i * depth / 8] |= static_cast<std::uint8_t>(pixels[i][0] >> (8 - depth) << (8 - depth - i * depth % 8));
    }
    return packed;
}

} // namespace

Bytes draw_glyph(const RomFont& font, std::uint32_t code)
{
    const bool astc = is_astc(font.format);
    const std::uint32_t depth = bits_per_pixel(font.format);
    const AstcBlock unit = astc ? astc_block(font.format) : AstcBlock{1, 1};
    const Point units{static_cast<int>(astc ? font.stride / astc_block_bytes : font.stride * 8 / depth),
                      static_cast<int>(layout_rows(font.format, font.height))};
    const bool upper_half = font.monospaced() && font.number % 2 == 1;
    const char32_t ascii = code < 127 ? code : ' ';
    static std::map<const RomFont*, Typeface> typefaces;
    Typeface& typeface = typefaces.try_emplace(&font, font).first->second;
    auto cell = typeface.draw(upper_half ? code_page_437[code] : ascii, font.advance(code),
                              {units.x * unit.width, units.y * unit.height});
    return astc ? encode_astc(font.format, units, std::move(cell)) : pack_luminance(cell, depth);
}

void require_system_fonts()
{
    font_file("sans");
}

} // namespace eve::sim
