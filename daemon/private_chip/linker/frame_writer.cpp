#include "daemon/private_chip/linker/frame_writer.hpp"

#include "daemon/accounts/memory_budget.hpp"
#include "protocol/eve/list_words.hpp"
#include "protocol/wire/refusal.hpp"

#include <charconv>
#include <numeric>

namespace eve {
namespace {

// The private chip makes a text of each CMD_NUMBER, which from four digits on is longer.
std::optional<cmd::Number> as_number(const Widget& widget)
{
    const auto [x, y, font, options] = widget.as<cmd::Text>();
    if (widget.spec->id != Command::text || widget.text.size() < 4 || (options & ~(opt::center | opt::rightx)) != 0) {
        return std::nullopt;
    }
    std::int32_t value = 0;
    std::from_chars(widget.text.data(), widget.text.data() + widget.text.size(), value);
    if (widget.text != std::to_string(value) || value == INT32_MIN) {
        return std::nullopt;
    }
    return cmd::Number{x, y, font, static_cast<std::uint16_t>(options | (value < 0 ? opt::signed_ : 0)), value};
}

} // namespace

FrameWriter::FrameWriter(const ChipInfo& chip, const Placement& placement)
    : chip_(chip), model_(*chip.model), context_(model_)
{
    frame_.placement = placement;
    frame_.region = region_of(placement.rect.intersection({0, 0, chip.screen.width, chip.screen.height}));
    emit(dl::SaveContext{}.word());
    count(1); // the RESTORE_CONTEXT to come
}

void FrameWriter::count(std::uint32_t words)
{
    frame_.list_words += words;
    frame_.most_list_words += words;
    // Stops early, since a short list with subroutines can draw a great deal.
    if (frame_.list_words > 2 * layer_list_words) {
        refuse(wire::Error::limit, "the frame needs over {} display-list words, and a layer can have {}; draw less",
               2 * layer_list_words, layer_list_words);
    }
}

void FrameWriter::emit(std::uint32_t word)
{
    frame_.commands.push_back(word);
    count(1);
}

void FrameWriter::set(std::uint32_t word)
{
    if (!context_.holds(word)) {
        context_.set(word);
        emit(word);
    }
}

void FrameWriter::return_if_shorter(const Mark& mark, std::span<const std::uint32_t> wanted)
{
    const auto words_from = [&](const Context& context) {
        return std::ranges::count_if(wanted, [&](std::uint32_t word) { return !context.holds(word); });
    };
    if (words_from(mark.context) + 2 >= words_from(context_)) {
        return;
    }
    frame_.commands.insert(frame_.commands.begin() + static_cast<std::ptrdiff_t>(mark.position),
                           dl::SaveContext{}.word());
    count(1);
    for (Reference& reference : references_) {
        reference.word += reference.word >= mark.position ? 1 : 0;
    }
    for (WidgetCall& widget : frame_.widgets) {
        widget.first += widget.first >= mark.position ? 1 : 0;
    }
    emit(dl::RestoreContext{}.word());
    context_ = mark.context;
    palette_ = mark.palette;
    last_return_ = frame_.commands.size();
}

Pointer FrameWriter::use(std::int32_t base, std::int32_t first, std::uint32_t count)
{
    const Use read{first, first + static_cast<std::int32_t>(count)};
    const auto [entry, is_new] = use_by_base_.try_emplace(base, uses_.size());
    if (is_new) {
        uses_.push_back(read);
    }
    Use& whole = uses_[entry->second];
    whole = {std::min(whole.first, read.first), std::max(whole.end, read.end)};
    return {false, entry->second, base};
}

Pointer FrameWriter::reserve()
{
    frame_.ranges.emplace_back(0, std::make_shared<const Bytes>());
    made_offsets_.push_back(0);
    return {true, static_cast<std::uint32_t>(made_offsets_.size() - 1), 0};
}

void FrameWriter::provide(Pointer reserved, ByteView data, std::int32_t offset)
{
    frame_.ranges[reserved.index] = {std::uint64_t{reserved.index} << 32U | data.size(),
                                     charged(data.size(), "a frame's data", Bytes(data.begin(), data.end()))};
    made_offsets_[reserved.index] = offset;
}

void FrameWriter::emit_pointer(std::uint32_t word, Pointer pointer, std::uint32_t mask)
{
    references_.push_back({static_cast<std::uint32_t>(frame_.commands.size()), pointer, mask});
    emit(word);
}

void FrameWriter::set_palette(Pointer palette)
{
    if (palette_ != palette) {
        palette_ = palette;
        emit_pointer(dl::PaletteSource{}.word(), palette, 0x3fffff);
    }
}

bool FrameWriter::suits(std::uint32_t handle, HandleUse use) const
{
    const bool is_firmwares = slots_.at(handle).is_firmwares;
    if (handle >= first_rom_font) {
        return !is_firmwares && (use == HandleUse::bitmap || !model_.ft80x());
    }
    return !is_firmwares || use == HandleUse::bitmap;
}

std::uint32_t FrameWriter::choose_handle(std::uint32_t client_handle, HandleUse use)
{
    // Lowest first. A ROM font's handle costs words to give back, and the scratch handle is lost to each widget. The
    // client's own number keeps the commands the same from frame to frame, so others count down from 14. The ROM
    // fonts that few use are the low ones.
    const auto price = [&](std::uint32_t handle) {
        const Slot& slot = slots_.at(handle);
        return std::tuple(!suits(handle, use), slot.client_handle.has_value(), slot.font.has_value(), slot.last_used,
                          slot.is_firmwares, handle >= first_rom_font, handle == widgets_handle,
                          handle != client_handle, handle < first_rom_font ? first_rom_font - handle : handle);
    };
    const auto* held = std::ranges::find(slots_, client_handle, &Slot::client_handle);
    std::uint32_t best = static_cast<std::uint32_t>(held - slots_.data()) % handle_count;
    if (held != slots_.end() && suits(best, use)) {
        return best;
    }
    if (held != slots_.end()) {
        slots_.at(best).client_handle.reset();
    }
    for (std::uint32_t handle = 0; handle < handle_count; ++handle) {
        best = price(handle) < price(best) ? handle : best;
    }
    return best;
}

std::uint32_t FrameWriter::bind(std::uint32_t client_handle, const Handle& settings, std::optional<Pointer> source,
                                HandleUse use)
{
    const std::uint32_t handle = choose_handle(client_handle, use);
    set_up(handle, settings, source);
    slots_.at(handle).client_handle = client_handle;
    slots_.at(handle).last_used = ++bindings_;
    return handle;
}

// Other layers and later frames count on the ROM fonts.
void FrameWriter::give_back(std::uint32_t rom_handle)
{
    Slot& slot = slots_.at(rom_handle);
    if (slot.last_used == 0) {
        return;
    }
    set_up(rom_handle, rom_font_handle(chip_.rom_font(rom_handle), model_), std::nullopt);
    slot = {};
}

void FrameWriter::use_rom_handle(std::uint32_t handle)
{
    give_back(handle);
    slots_.at(handle).is_firmwares = true;
    frame_.firmware_handles |= 1U << handle;
}

void FrameWriter::use_scratch_handle()
{
    slots_[widgets_handle] = {.is_firmwares = true};
    frame_.firmware_handles |= 1U << widgets_handle;
}

void FrameWriter::set_up(std::uint32_t handle, const Handle& settings, std::optional<Pointer> source)
{
    Slot& slot = slots_.at(handle);
    const auto select = [&] { set(dl::BitmapHandle{handle}.word()); };

    std::vector<std::uint32_t> wanted{settings.layout, settings.size};
    if (!source) {
        wanted.push_back(settings.source);
    } else if (slot.source != source) {
        select();
        emit_pointer(dl::BitmapSource{}.word(), *source, source_mask(model_));
    }
    if (!model_.ft80x()) {
        wanted.insert(wanted.end(), {settings.layout_h, settings.size_h});
    }
    if (settings.has_ext_format()) {
        wanted.insert(wanted.end(), {settings.ext_format, settings.swizzle});
    }
    for (const std::uint32_t word : wanted) {
        if (std::ranges::find(slot.known, word) == slot.known.end()) {
            select();
            emit(word);
        }
    }
    slot.known = std::move(wanted);
    slot.source = source;
}

void FrameWriter::set_font(std::uint32_t handle, Pointer metrics)
{
    slots_.at(handle).font = metrics;
}

std::vector<WidgetSetting> FrameWriter::settings_of(const Widget& widget) const
{
    std::vector<WidgetSetting> settings;
    const auto add_if = [&](bool is_used, Command command, std::uint32_t value) {
        if (is_used) {
            settings.push_back({command, value});
        }
    };
    add_if(widget.uses_foreground(), Command::fgcolor, widget.colors.foreground);
    add_if(widget.uses_background(), Command::bgcolor, widget.colors.background);
    add_if(widget.uses_highlight(), Command::gradcolor, widget.colors.highlight);
    if (!widget.has_text()) {
        return settings;
    }
    add_if((widget.options() & opt::fill) != 0, Command::fillwidth, widget.fill_width);
    const std::uint32_t handle = widget.arguments.at(widget.font_index());
    if (const std::optional<Pointer>& metrics = slots_.at(handle).font) {
        settings.push_back({Command::setfont, 0, handle, metrics->index});
    } else {
        settings.push_back({Command::setfont, chip_.rom_font_address(handle), handle});
    }
    return settings;
}

void FrameWriter::draw(const Widget& widget, const WidgetLayout& layout)
{
    Bytes bytes;
    if (const std::optional<cmd::Number> number = as_number(widget)) {
        append(bytes, bytes_of(Command::number));
        append(bytes, bytes_of(*number));
    } else {
        append(bytes, bytes_of(widget.spec->id));
        append(bytes, bytes_of(widget.arguments).first(widget.spec->argument_bytes));
        if (widget.has_text()) {
            append(bytes, contents_of(widget.text));
            bytes.push_back(0);
        }
    }
    const auto first = static_cast<std::uint32_t>(frame_.commands.size());
    append_words(frame_.commands, bytes);
    frame_.widgets.push_back({first, static_cast<std::uint32_t>(frame_.commands.size()) - first, settings_of(widget)});
    count(layout.words);
    frame_.most_list_words += layout.doubtful_words;
}

// Overlapping uses become one range. Returns each use's range.
std::vector<std::uint32_t> FrameWriter::add_ranges(const Memory& ram)
{
    std::vector<std::uint32_t> order(uses_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::uint32_t index) { return uses_[index].first; });
    std::vector<Use> merged;
    std::vector<std::uint32_t> range_of(uses_.size());
    for (const std::uint32_t index : order) {
        if (merged.empty() || uses_[index].first >= merged.back().end) {
            merged.push_back(uses_[index]);
        }
        merged.back().end = std::max(merged.back().end, uses_[index].end);
        range_of[index] = static_cast<std::uint32_t>(frame_.ranges.size() + merged.size() - 1);
    }
    for (const Use& range : merged) {
        frame_.ranges.push_back(ram.range(range.first, range.end - range.first));
    }
    return range_of;
}

void FrameWriter::add_shortcuts(const AddressSpace& space)
{
    for (auto index = static_cast<std::uint32_t>(made_offsets_.size()); index < frame_.ranges.size(); ++index) {
        const MemoryRange& range = frame_.ranges[index];
        const std::uint32_t end = range.start() + range.size();
        for (auto jpeg = space.jpegs.lower_bound(std::max(range.start(), 0));
             jpeg != space.jpegs.end() &&
             std::cmp_less_equal(jpeg->first + jpeg->second->pixel_bytes, static_cast<std::int32_t>(end));
             ++jpeg) {
            frame_.shortcuts.push_back({index, jpeg->first - range.start(), jpeg->second});
        }
    }
}

Frame FrameWriter::finish(const AddressSpace& space)
{
    for (std::uint32_t handle = first_rom_font; handle < handle_count; ++handle) {
        give_back(handle);
    }
    frame_.commands.push_back(dl::RestoreContext{}.word());
    if (frame_.list_words > layer_list_words) {
        refuse(wire::Error::limit, "the frame needs {} display-list words, and a layer can have {}; draw less",
               frame_.list_words, layer_list_words);
    }

    const std::vector<std::uint32_t> range_of = add_ranges(space.ram);
    add_shortcuts(space);
    frame_.copy_distances = space.copy_distances;
    for (const auto& [word, pointer, mask] : references_) {
        const std::uint32_t range = pointer.made ? pointer.index : range_of[pointer.index];
        const std::int32_t offset =
            pointer.made ? made_offsets_[range] : pointer.address - frame_.ranges[range].start();
        frame_.relocations.push_back({word, range, offset, mask});
    }
    for (const MemoryRange& range : frame_.ranges) {
        frame_.ram_bytes += footprint(range);
    }
    if (frame_.ram_bytes > model_.ram_bytes) {
        refuse(wire::Error::limit, "the frame's bitmaps and fonts need {} bytes of RAM_G, and the {} has {}",
               frame_.ram_bytes, model_.name, model_.ram_bytes);
    }
    return std::move(frame_);
}

} // namespace eve
