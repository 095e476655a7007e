#include "daemon/pixels/encoder.hpp"

#include "daemon/pixels/changes.hpp"

#include <cstring>

namespace eve {
namespace {

// A strip is one command, and the FIFO is held for all of it.
constexpr int longest_strip = 64U << 10U;
constexpr int shortest_strip = 8U << 10U;
constexpr double strip_time = 0.018;
constexpr int jpeg_rows = 16;
// About what it costs in bytes to end a zlib stream and start another.
constexpr std::size_t restart_bytes = 160;
// Unchanged rows between changed ones cost a stream less than that.
constexpr int longest_gap = 4096;

// Neighbours in a photograph are seldom equal, and deflate finds little there.
bool looks_photographic(ByteView pixels)
{
    constexpr std::size_t step = 62;
    std::size_t flat = 0;
    for (std::size_t at = 0; at + 8 <= pixels.size(); at += step) {
        flat += is_flat(pixels.subspan(at, 8)) ? 1 : 0;
    }
    return flat < pixels.size() / step / 4;
}

// Fills one patch, or some rows of the whole picture. Rows count from the top of that target.
class Encoder {
public:
    Encoder(const Update& update, const Patch& target, Packer& packer, StepWriter& out, std::vector<Blur>& blurs)
        : update_(update), area_(target.area), address_(target.address), packer_(packer), out_(out), blurs_(blurs),
          wanted_(gather(*update.after)), held_(update.before ? gather(*update.before) : Bytes()),
          holdings_(area_.height, first_holding()), lossy_(update.lossy)
    {
    }

    // Pixels from a JPEG count as wrong.
    void distrust_blurs()
    {
        for (int y = 0; y < area_.height; ++y) {
            const Blur blur = std::exchange(blurs_[area_.y + y], {});
            for (std::uint8_t& byte : held(y).subspan(blur.first, blur.end - blur.first)) {
                byte = ~byte;
            }
        }
    }

    void scroll(int distance)
    {
        std::optional<Copy> run;
        int copied_rows = 0;
        const auto send = [&] {
            if (run) {
                out_.copy(run->to, run->from, run->size);
            }
        };
        // In the order that reads each row before it is overwritten.
        for (int turn = 0; turn < area_.height; ++turn) {
            const std::optional<Copy> next = scroll_row(distance > 0 ? turn : area_.height - 1 - turn, distance);
            copied_rows += next ? 1 : 0;
            if (run && next && run->adjoins(*next)) {
                run = {std::min(run->to, next->to), std::min(run->from, next->from), run->size + next->size};
            } else if (next) {
                send();
                run = next;
            }
        }
        send();
        // The few new rows are quick anyway, and blurred ones would scroll all the way through.
        lossy_ &= copied_rows < area_.height / 2;
    }

    void send_the_rest()
    {
        const int most_rows = strip_rows();
        for (int y = 0; y < area_.height;) {
            if (is_done(y)) {
                ++y;
                continue;
            }
            if (const int count = rows_to_fill(y)) {
                out_.fill(address_of(y), load<std::uint16_t>(wanted(y)), count * area_.width);
                mark_exact(y, count);
                y += count;
                continue;
            }
            int end = y + 1;
            for (int next = end; next < std::min(y + most_rows, area_.height) &&
                                 (next - end) * area_.width <= longest_gap && rows_to_fill(next) == 0;
                 ++next) {
                end = is_done(next) ? end : next + 1;
            }
            send_strip(y, end - y);
            y = end;
        }
    }

private:
    enum class Holding { nothing, in_base, in_target }; // where a row of `held_` is on the chip

    struct Copy {
        std::uint32_t to;
        std::uint32_t from;
        std::uint32_t size;

        bool adjoins(const Copy& other) const
        {
            return to - from == other.to - other.from && (to + size == other.to || other.to + other.size == to);
        }
    };

    // A strip as the words that differ.
    struct Corrections {
        std::vector<std::vector<Span>> rows;
        double time = 0;
        Rect columns; // around them
    };

    Holding first_holding() const
    {
        if (!update_.before) {
            return Holding::nothing;
        }
        return in_place() ? Holding::in_target : Holding::in_base;
    }

    Bytes gather(const Raster& raster) const
    {
        Bytes bytes;
        bytes.reserve(area_.width * area_.height);
        for (int y = area_.y; y < area_.bottom(); ++y) {
            const ByteView row = raster.row(y, area_);
            bytes.insert(bytes.end(), row.begin(), row.end());
        }
        return bytes;
    }

    bool in_place() const { return update_.patches.empty(); }
    int stride() const { return update_.after->shape.stride(); }
    ByteView wanted(int y, int count = 1) const
    {
        return ByteView(wanted_).subspan(y * area_.width, count * area_.width);
    }
    std::span<std::uint8_t> held(int y) { return std::span(held_).subspan(y * area_.width, area_.width); }
    std::uint32_t address_of(int y) const { return address_ + y * area_.width; }
    std::uint32_t base_address_of(int y) const { return update_.base + (area_.y + y) * stride() + area_.x; }
    bool is_done(int y) { return holdings_[y] == Holding::in_target && std::ranges::equal(wanted(y), held(y)); }

    std::uint32_t correction_bytes(ByteView one, ByteView other) const
    {
        std::uint32_t total = 0;
        for (const Span& span : differing_spans(one, other, out_.write_gap())) {
            total += span.size + out_.write_gap();
        }
        return total;
    }

    std::optional<Copy> scroll_row(int y, int distance)
    {
        const int source = area_.y + y + distance;
        if (source < 0 || source >= update_.after->shape.rows()) {
            return std::nullopt;
        }
        // Whole rows join into one command, but what stands beside the list must stay.
        const ByteView from = update_.before->row(source, area_);
        Rect columns = area_;
        std::uint32_t left_over = correction_bytes(wanted(y), from);
        if (in_place()) {
            const Rect& inner = update_.changed;
            const std::uint32_t inside =
                correction_bytes(update_.after->row(area_.y + y, inner), update_.before->row(source, inner));
            if (inside < left_over) {
                columns = inner;
                left_over = inside;
            }
        }
        const auto seconds = [&](std::uint32_t bytes) { return bytes * update_.speeds.bus_byte; };
        const bool gains = left_over <= static_cast<std::uint32_t>(columns.width) / 8 &&
                           (!in_place() || seconds(left_over) + out_.copy_time(columns.width) <
                                               seconds(correction_bytes(wanted(y), held(y))));
        if (!gains) {
            return std::nullopt;
        }
        const int inset = columns.x - area_.x;
        std::ranges::copy(from.subspan(inset, columns.width), held(y).begin() + inset);
        holdings_[y] = Holding::in_target;
        add_blur(y, update_.blurs[source]);
        return Copy{address_of(y) + inset, base_address_of(y + distance) + inset,
                    static_cast<std::uint32_t>(columns.width)};
    }

    int strip_rows() const
    {
        const Speeds& speeds = update_.speeds;
        const double slowest_byte =
            std::max({speeds.bus_byte, speeds.inflated_byte, lossy_ ? speeds.jpeg_pixel / 2 : 0});
        const auto bytes =
            static_cast<int>(std::clamp<double>(strip_time / slowest_byte, shortest_strip, longest_strip));
        const int rows = std::max(bytes / area_.width, 1);
        return lossy_ ? round_up(rows, jpeg_rows) : rows;
    }

    // How many rows from `y` on are of one colour, if a fill of those beats leaving them to deflate; else 0.
    int rows_to_fill(int y)
    {
        if (y < no_fill_before_ || !is_flat(wanted(y)) || is_done(y)) {
            return 0;
        }
        int count = 1;
        while (y + count < area_.height && std::ranges::equal(wanted(y), wanted(y + count)) && !is_done(y + count)) {
            ++count;
        }
        constexpr std::size_t deflate_ratio = 700;
        const std::size_t size = count * area_.width;
        const std::size_t restart = count == area_.height ? 0 : restart_bytes;
        const double otherwise = update_.speeds.inflates
                                     ? std::min(out_.inflate_time(size / deflate_ratio, size), out_.write_time(size))
                                     : out_.write_time(size);
        if (out_.fill_time(load<std::uint16_t>(wanted(y)), size) + out_.write_time(restart) < otherwise) {
            return count;
        }
        no_fill_before_ = y + count;
        return 0;
    }

    Corrections corrections_for(int top, int count)
    {
        Corrections corrections;
        for (int y = top; y < top + count; ++y) {
            corrections.rows.push_back(holdings_[y] == Holding::nothing
                                           ? std::vector<Span>{{0, static_cast<std::uint32_t>(area_.width)}}
                                           : differing_spans(wanted(y), held(y), out_.write_gap()));
            corrections.time += holdings_[y] == Holding::in_base ? out_.copy_time(area_.width) : 0;
            for (const auto [offset, size] : corrections.rows.back()) {
                corrections.time += out_.write_time(size);
                corrections.columns =
                    corrections.columns.hull({static_cast<int>(offset), top, static_cast<int>(size), count});
            }
        }
        return corrections;
    }

    void send_strip(int top, int count)
    {
        const ByteView pixels = wanted(top, count);
        const Corrections corrections = corrections_for(top, count);
        const double raw_time = out_.write_time(pixels.size());
        double best = std::min(raw_time, corrections.time);

        Bytes stream;
        const bool may_blur = lossy_ && count >= jpeg_rows / 2;
        const bool photographic = may_blur && looks_photographic(pixels);
        if (update_.speeds.inflates && out_.inflate_time(0, pixels.size()) < best && !photographic) {
            stream = packer_.deflate(pixels, lossy_);
        }
        const bool inflates = !stream.empty() && out_.inflate_time(stream.size(), pixels.size()) < best;
        best = inflates ? out_.inflate_time(stream.size(), pixels.size()) : best;

        // JPEG must gain well, since the exact pixels have to follow; and more where it would blur text.
        if (may_blur && send_as_jpeg(top, count, corrections.columns, best / (photographic ? 1.5 : 2.5))) {
            return;
        }
        if (inflates) {
            out_.inflate(address_of(top), stream, pixels.size());
            mark_exact(top, count);
        } else if (raw_time <= corrections.time) {
            out_.write(address_of(top), pixels);
            mark_exact(top, count);
        } else {
            send_corrections(top, corrections);
        }
    }

    void send_corrections(int top, const Corrections& corrections)
    {
        const int end = top + static_cast<int>(corrections.rows.size());
        for (int y = top; y < end;) {
            int count = 0;
            while (y + count < end && holdings_[y + count] == Holding::in_base) {
                ++count;
            }
            if (count > 0) {
                out_.copy_rows(address_of(y), area_.width, base_address_of(y), stride(), {area_.width, count});
            }
            y += count + 1;
        }
        for (int y = top; y < end; ++y) {
            for (const auto [offset, size] : corrections.rows[y - top]) {
                out_.write(address_of(y) + offset, wanted(y).subspan(offset, size));
            }
        }
    }

    bool send_as_jpeg(int top, int count, Rect columns, double time_limit)
    {
        // A window is decoded aside and copied in, so that what stands beside it stays sharp.
        const bool aside = update_.scratch && !columns.empty() && columns.width < area_.width * 7 / 8;
        columns = aside ? columns : Rect{0, top, area_.width, count};
        const std::size_t size = columns.width * count;
        const double copying = aside ? count * out_.copy_time(columns.width) : 0;
        constexpr std::size_t best_ratio = 16;
        if (out_.decode_time(size / best_ratio, size) + copying >= time_limit) {
            return false;
        }
        Bytes pixels;
        for (int y = top; y < top + count; ++y) {
            append(pixels, wanted(y).subspan(columns.x, columns.width));
        }
        const Bytes jpeg = packer_.jpeg(pixels, columns.width / 2);
        if (out_.decode_time(jpeg.size(), size) + copying >= time_limit) {
            return false;
        }
        out_.decode(aside ? *update_.scratch : address_of(top), jpeg, size);
        if (aside) {
            out_.copy_rows(address_of(top) + columns.x, area_.width, *update_.scratch, columns.width,
                           {columns.width, count});
        }
        for (int y = top; y < top + count; ++y) {
            add_blur(y, {area_.x + columns.x, area_.x + columns.right()});
        }
        return true;
    }

    void add_blur(int y, const Blur& more)
    {
        if (Blur& blur = blurs_[area_.y + y]; !more.empty()) {
            blur = blur.empty() ? more
                                : Blur{std::min(blur.first, more.first), std::max(blur.end, more.end),
                                       std::max(blur.since, more.since)};
        }
    }

    void mark_exact(int top, int count)
    {
        for (Blur& blur : std::span(blurs_).subspan(area_.y + top, count)) {
            if (blur.first >= area_.x && blur.end <= area_.right()) {
                blur = {};
            }
        }
    }

    const Update& update_;
    Rect area_;
    std::uint32_t address_;
    Packer& packer_;
    StepWriter& out_;
    std::vector<Blur>& blurs_;
    Bytes wanted_;
    Bytes held_;
    std::vector<Holding> holdings_;
    bool lossy_;
    int no_fill_before_ = 0;
};

} // namespace

std::uint32_t jpeg_scratch_bytes(const RasterShape& shape)
{
    return longest_strip + jpeg_rows * shape.stride();
}

std::vector<Blur> encode(const Update& update, Packer& packer, const std::function<void(Step)>& deliver)
{
    const int stride = update.after->shape.stride();
    const std::vector<Patch> whole_rows{
        {{0, update.changed.y, stride, update.changed.height}, update.base + update.changed.y * stride}};
    const int distance =
        update.before && !update.sharpens ? find_scroll(*update.before, *update.after, update.changed) : 0;

    StepWriter out(update.speeds, deliver);
    std::vector<Blur> blurs = update.blurs;
    for (const Patch& target : update.patches.empty() ? whole_rows : update.patches) {
        Encoder encoder(update, target, packer, out, blurs);
        if (update.sharpens) {
            encoder.distrust_blurs();
        } else if (distance != 0) {
            encoder.scroll(distance);
        }
        encoder.send_the_rest();
    }
    out.flush();
    return blurs;
}

} // namespace eve
