#include "daemon/pixels/cutter.hpp"

#include "daemon/frame/packing.hpp"
#include "daemon/tiles/quantizer.hpp"
#include "daemon/tiles/scaling.hpp"

#include <cstring>

namespace eve {
namespace {

// A crop comes in these steps, so that many tiles have one size and share its list words.
constexpr Size crop_step{16, 4};
// The fill beneath a crop may take list words.
constexpr int least_pixels_saved = 256;
// A mean colour is taken from so many pixels along each side.
constexpr int mean_samples = 6;

std::uint64_t name_of(const Patch& patch)
{
    return hash_of(contents_of(patch.pixels), patch.size.width);
}

Position position_of(const Rect& area)
{
    return {static_cast<float>(area.x), static_cast<float>(area.y)};
}

template <typename T>
bool is_uniform(std::span<const T> values)
{
    return std::memcmp(values.data(), values.data() + 1, values.size_bytes() - sizeof(T)) == 0;
}

// Around all that is not `ground`.
template <typename T>
Rect hull_against(const std::vector<T>& plane, Size size, T ground)
{
    Rect hull;
    for (int y = 0; y < size.height; ++y) {
        const std::span<const T> row = std::span(plane).subspan(y * size.width, size.width);
        if (row[0] == ground && is_uniform(row)) {
            continue;
        }
        int first = 0;
        int end = size.width;
        while (row[first] == ground && (hull.empty() || first < hull.x)) {
            ++first;
        }
        while (row[end - 1] == ground && end > std::max(hull.right(), first + 1)) {
            --end;
        }
        hull = hull.hull({first, y, end - first, 1});
    }
    return hull;
}

Rect in_crop_steps(const Rect& part, Size whole)
{
    const int width = std::min(round_up(part.width, crop_step.width), whole.width);
    const int height = std::min(round_up(part.height, crop_step.height), whole.height);
    return {std::min(part.x, whole.width - width), std::min(part.y, whole.height - height), width, height};
}

template <typename T>
std::vector<T> part_of(const std::vector<T>& plane, int width, const Rect& part)
{
    std::vector<T> rows(part.area());
    for (int y = 0; y < part.height; ++y) {
        std::copy_n(&plane[(part.y + y) * width + part.x], part.width, &rows[y * part.width]);
    }
    return rows;
}

Bytes alphas_of(const Patch& patch)
{
    Bytes alphas(patch.pixels.size());
    std::ranges::transform(patch.pixels, alphas.begin(),
                           [](Pixel pixel) { return static_cast<std::uint8_t>(pixel >> 24U); });
    return alphas;
}

// A transparent pixel gets its neighbour's colour, which adds nothing to the palette.
void hide_invisible_colors(std::vector<Color>& colors, const Bytes& alphas)
{
    Color last = colors[std::ranges::find_if(alphas, [](std::uint8_t alpha) { return alpha != 0; }) - alphas.begin()];
    for (std::size_t at = 0; at < colors.size(); ++at) {
        last = colors[at] = alphas[at] == 0 ? last : colors[at];
    }
}

} // namespace

int shrinking_of(Form form)
{
    constexpr std::array factors{1, 1, 1, 1, 2, 3, 4, 8, 1};
    return factors.at(static_cast<std::size_t>(form));
}

Quality quality_of(Form form)
{
    if (form >= Form::half) {
        return Quality::scaled;
    }
    return form >= Form::jpeg ? Quality::fewer_colors : Quality::exact;
}

Cutter::Cutter(const Model& model, std::size_t cells)
    : model_(model), palettes_(std::clamp<std::size_t>(cells / 3, 2, 96))
{
}

Tiles Cutter::cut(const Snapshots& pictures, const Cut& cut)
{
    const Rect& area = cut.area;
    if (cut.form == Form::flat) {
        return cut_flat(pictures, area);
    }
    if (shrinking_of(cut.form) > 1) {
        return cut_shrunk(pictures, cut);
    }
    const Patch patch = pictures.read(area);
    if (is_uniform<Pixel>(patch.pixels) && patch.pixels[0] >= opaque_black) {
        return {{.area = area, .color = rounder_.fill_color(pictures, {area.x, area.y})}};
    }
    if (cut.has_margin && is_opaque(patch) && area.width + 2 < model_.max_screen_size()) {
        const Rect source{area.x - 1, area.y - 1, area.width + 2, area.height + 2};
        return cut_full_size(pictures, pictures.read(source), source, cut);
    }
    if (cut.form != Form::exact) {
        return cut_full_size(pictures, patch, area, cut);
    }
    std::optional<Tiles> tiles = recall(patch, {area.x, area.y});
    if (!tiles) {
        tiles = cut_full_size(pictures, patch, area, cut);
        remember(patch, {area.x, area.y}, *tiles);
    }
    return std::move(*tiles);
}

Tiles Cutter::cut_full_size(const Snapshots& pictures, const Patch& patch, const Rect& source, const Cut& cut)
{
    // Dither would be noise to a lossy form.
    std::vector<Color> colors = quality_of(cut.form) == Quality::exact
                                    ? rounder_.dithered(pictures, patch, {source.x, source.y}, cut.anchor)
                                    : rounded(patch.pixels);
    return source != cut.area || is_opaque(patch) ? cut_opaque(std::move(colors), source, cut)
                                                  : cut_translucent(std::move(colors), patch, source, cut.form);
}

Tiles Cutter::cut_opaque(std::vector<Color> colors, const Rect& source, const Cut& cut)
{
    const Rect& area = cut.area;
    const bool has_margin = source != area;
    Rect crop{0, 0, source.width, source.height};
    Color ground = 0;
    const std::array corners{colors.front(), colors.back(), colors[source.width - 1],
                             colors[colors.size() - source.width]};
    for (const auto* corner = corners.begin(); corner != corners.end(); ++corner) {
        if (std::find(corners.begin(), corner, *corner) != corner) {
            continue;
        }
        const Rect rest = hull_against(colors, source.size(), *corner);
        if (rest.empty()) {
            return {{.area = area, .color = widened(*corner)}};
        }
        if (const Rect stepped = in_crop_steps(rest, source.size()); stepped.area() < crop.area()) {
            crop = stepped;
            ground = *corner;
        }
    }
    if (has_margin || cut.form != Form::exact || area.area() - crop.area() < least_pixels_saved) {
        return {{area, Pass::bitmap, make_piece(colors, source.size(), cut.form, has_margin), position_of(source)}};
    }
    const Rect part = crop.moved(area.x, area.y);
    return {{.area = area, .color = widened(ground)},
            {part, Pass::bitmap, make_piece(part_of(colors, area.width, crop), crop.size(), cut.form, false),
             position_of(part)}};
}

Tiles Cutter::cut_translucent(std::vector<Color> colors, const Patch& patch, const Rect& area, Form form)
{
    Bytes alphas = alphas_of(patch);
    // A shrunk patch keeps its size, since the filter reads its transparent pixels too.
    const Rect visible = hull_against<std::uint8_t>(alphas, patch.size, 0);
    if (visible.empty()) {
        return {};
    }
    const Rect kept = shrinking_of(form) > 1 ? Rect{0, 0, patch.size.width, patch.size.height} : visible;
    colors = part_of(colors, patch.size.width, kept);
    alphas = part_of(alphas, patch.size.width, kept);
    hide_invisible_colors(colors, alphas);

    const Rect part = kept.moved(area.x, area.y);
    Tile tile = is_uniform<Color>(colors)
                    ? Tile{.area = part, .pass = Pass::bitmap, .piece = dot_, .zoom = 0, .color = widened(colors[0])}
                    : Tile{part, Pass::bitmap, make_piece(colors, kept.size(), form, false), position_of(part)};
    if (is_uniform<std::uint8_t>(alphas)) {
        tile.color = (tile.color & ~opaque_black) | Pixel{alphas[0]} << 24U;
        return {tile};
    }
    const std::uint32_t packed_bytes =
        texture_of(std::vector<Color>(alphas.begin(), alphas.end()), kept.width).packed_bytes;
    const PieceRef mask =
        finished({.format = Format::l8, .size = kept.size(), .bytes = std::move(alphas), .packed_bytes = packed_bytes});
    tile.pass = Pass::masked;
    return {{part, Pass::mask, mask, position_of(part)}, tile};
}

Tiles Cutter::cut_shrunk(const Snapshots& pictures, const Cut& cut)
{
    const int factor = shrinking_of(cut.form);
    const Patch small = shrunk(pictures.read(source_for_shrinking(cut.area, factor)), factor);
    Tiles tiles =
        is_opaque(small)
            ? Tiles{{.pass = Pass::bitmap, .piece = make_piece(rounded(small.pixels), small.size, cut.form, true)}}
            : cut_translucent(rounded(small.pixels), small, cut.area, cut.form);
    for (Tile& tile : tiles) {
        tile.area = cut.area;
        tile.origin = {static_cast<float>(cut.area.x) + shrunk_origin(factor),
                       static_cast<float>(cut.area.y) + shrunk_origin(factor)};
        tile.zoom *= static_cast<float>(factor);
    }
    return tiles;
}

Tiles Cutter::cut_flat(const Snapshots& pictures, const Rect& area) const
{
    Channels sum{};
    float alphas = 0;
    for (int sample = 0; sample < mean_samples * mean_samples; ++sample) {
        const Pixel pixel =
            pictures.pixel_now({area.x + (2 * (sample % mean_samples) + 1) * area.width / (2 * mean_samples),
                                area.y + (2 * (sample / mean_samples) + 1) * area.height / (2 * mean_samples)});
        sum += channels_of(pixel) * static_cast<float>(pixel >> 24U);
        alphas += static_cast<float>(pixel >> 24U);
    }
    const Pixel alpha = nearest_level(alphas / (mean_samples * mean_samples), 255);
    if (alpha == 0) {
        return {};
    }
    const Pixel color = (nearest_pixel(sum / alphas) & ~opaque_black) | alpha << 24U;
    return {color >= opaque_black ? Tile{.area = area, .color = color}
                                  : Tile{.area = area, .pass = Pass::bitmap, .piece = dot_, .zoom = 0, .color = color}};
}

PieceRef Cutter::make_piece(std::span<const Color> colors, Size size, Form form, bool has_margin)
{
    Piece piece{.size = size, .has_margin = has_margin, .packed_bytes = texture_of(colors, size.width).packed_bytes};
    std::optional<Indexed> indexed;
    if (form == Form::fewer_colors) {
        indexed = quantize(colors);
        piece.palette = palettes_.make(false);
    } else if (form == Form::exact && (!model_.ft80x() || screen_palette_)) {
        indexed = Indexed::from(colors);
        // A palette entry takes as much as two pixels save.
        piece.palette =
            indexed && 2 * indexed->colors.size() < std::ssize(colors) ? palette_for(indexed->colors) : nullptr;
    }
    if (piece.palette) {
        piece.format = model_.ft80x() ? Format::paletted : Format::paletted565;
        piece.places = piece.palette->take(*indexed);
        piece.bytes = std::move(indexed->indices);
    } else {
        append(piece.bytes, contents_of(colors));
    }
    if (form == Form::jpeg) {
        Bytes jpeg = jpeg_of(piece.bytes, size.width);
        piece.jpeg = std::make_shared<const PackedImage>(PackedImage{static_cast<std::uint32_t>(piece.bytes.size()),
                                                                     static_cast<std::uint32_t>(jpeg.size()),
                                                                     false,
                                                                     {{0, std::move(jpeg)}}});
    }
    return finished(std::move(piece));
}

std::shared_ptr<Palette> Cutter::palette_for(const ColorSet& colors)
{
    if (!model_.ft80x()) {
        return palettes_.choose(colors);
    }
    // One patch of a photograph would fill it, and leave the text around it none.
    const int most = screen_palette_->room() - screen_palette_->room() / 4;
    return screen_palette_->lacks(colors, most) <= most ? screen_palette_ : nullptr;
}

void Cutter::use_screen_palette(bool may_use, const std::function<Tiles()>& tiles)
{
    if (may_use != (screen_palette_ != nullptr)) {
        screen_palette_ = may_use ? palettes_.make(true) : nullptr;
        memories_.clear();
    }
    constexpr int worth_freeing = ColorSet::capacity / 8;
    if (!screen_palette_ || screen_palette_->room() > ColorSet::capacity / 2) {
        return;
    }
    ColorSet::Places used;
    for (const Tile& tile : tiles()) {
        used |= tile.piece ? tile.piece->places : ColorSet::Places();
    }
    if (ColorSet::capacity - static_cast<int>(used.count()) >= screen_palette_->room() + worth_freeing) {
        screen_palette_->keep_only(used);
        memories_.clear();
    }
}

void Cutter::remember(const Patch& patch, Point at, const Tiles& tiles)
{
    if (memories_.size() >= sweep_at_) {
        std::erase_if(memories_, [](const auto& entry) { return entry.second.back().piece.expired(); });
        sweep_at_ = 2 * memories_.size() + 64;
    }
    // The dot never goes, and neither would its memory.
    if (std::ranges::none_of(tiles, [&](const Tile& tile) { return tile.piece && tile.piece != dot_; })) {
        return;
    }
    std::vector<Memory>& memories = memories_[name_of(patch)] = {};
    for (const Tile& tile : tiles) {
        Memory memory{tile.moved({-at.x, -at.y}), tile.piece};
        memory.tile.piece.reset();
        memories.insert(tile.piece == dot_ ? memories.begin() : memories.end(), std::move(memory));
    }
}

std::optional<Tiles> Cutter::recall(const Patch& patch, Point at) const
{
    const auto found = memories_.find(name_of(patch));
    if (found == memories_.end()) {
        return std::nullopt;
    }
    Tiles tiles;
    for (const auto& [tile, piece] : found->second) {
        tiles.push_back(tile.moved(at));
        tiles.back().piece = piece.lock();
        if (tile.pass != Pass::fill && !tiles.back().piece) {
            return std::nullopt;
        }
    }
    return tiles;
}

} // namespace eve
