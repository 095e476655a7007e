#include "daemon/tiles/palettes.hpp"

namespace eve {

std::optional<Indexed> Indexed::from(std::span<const Color> pixels)
{
    std::optional<Indexed> result(std::in_place);
    result->indices.resize(pixels.size());
    std::uint8_t* next = result->indices.data();
    int last = -1;
    std::uint8_t index = 0;
    for (const Color color : pixels) {
        if (color != last) {
            const std::optional<std::uint8_t> found = result->colors.place_of(color);
            if (!found) {
                result.reset();
                break;
            }
            last = color;
            index = *found;
        }
        *next++ = index;
    }
    return result;
}

int Palette::lacks(const ColorSet& colors, int limit) const
{
    int count = 0;
    for (int place = 0; place < colors.size() && count <= limit; ++place) {
        count += colors_.contains(colors.at(place)) ? 0 : 1;
    }
    return count;
}

ColorSet::Places Palette::take(Indexed& pixels)
{
    const int room_before = room();
    std::array<std::uint8_t, ColorSet::capacity> shared{};
    ColorSet::Places places;
    for (int own = 0; own < pixels.colors.size(); ++own) {
        shared[own] = *colors_.place_of(pixels.colors.at(own));
        places[shared[own]] = true;
        pixels_[shared[own]] = widened(pixels.colors.at(own));
    }
    for (std::uint8_t& index : pixels.indices) {
        index = shared[index];
    }
    if (room() != room_before) {
        bytes_.reset();
    }
    return places;
}

MemoryRange Palette::range()
{
    if (!bytes_) {
        const ByteView entries = contents_of(colors_.all());
        bytes_ = std::make_shared<const Bytes>(entries.begin(), entries.end());
    }
    // A frame of commands names its data by small numbers too.
    return {~name_, bytes_, static_cast<std::uint32_t>(sizeof(Color)) * (colors_.size() + 1)};
}

Bytes Palette::screen_entries() const
{
    const ByteView entries = contents_of(pixels_);
    return {entries.begin(), entries.end()};
}

std::shared_ptr<Palette> Palettes::choose(const ColorSet& colors)
{
    auto best = open_.end();
    int least = ColorSet::capacity + 1;
    for (auto each = open_.begin(); each != open_.end() && least > 0; ++each) {
        const int limit = std::min((*each)->room(), least - 1);
        if (const int lacking = (*each)->lacks(colors, limit); lacking <= limit) {
            best = each;
            least = lacking;
        }
    }
    if (best != open_.end()) {
        open_.splice(open_.begin(), open_, best);
    } else {
        open_.resize(std::min(open_.size(), most_ - 1));
        open_.push_front(make(true));
    }
    return open_.front();
}

} // namespace eve
