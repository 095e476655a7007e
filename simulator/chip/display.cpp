#include "simulator/chip/display.hpp"

#include "simulator/chip/timing_rules.hpp"

#include <cmath>

namespace eve::sim {
namespace {

constexpr std::uint32_t swap_at_frame_end = 2;

Handles rom_font_handles(const Model& model)
{
    Handles handles;
    for (const RomFont& font : rom_fonts(model).first(handles.size() - first_rom_font)) {
        Handle& handle = handles[font.number];
        handle = {.source = font.address,
                  .layout_format = is_astc(font.format) ? Format::glformat : font.format,
                  .extended_format = font.format,
                  .stride = font.stride,
                  .rows = layout_rows(font.format, font.height),
                  .width = font.width,
                  .height = font.height};
        if (is_astc(font.format)) {
            handle.swizzle = {Swizzle::one, Swizzle::one, Swizzle::one, Swizzle::red};
        }
    }
    return handles;
}

// Each output pixel is the mean of the stretch of the line that it covers.
Picture squeezed(const Picture& wide, int width)
{
    Picture narrow{{width, wide.size.y}, {}};
    for (int y = 0; y < wide.size.y; ++y) {
        for (int x = 0; x < width; ++x) {
            const Range covered{x * wide.size.x, (x + 1) * wide.size.x};
            std::array<int, 4> sum{};
            for (int from = covered.begin / width; from * width < covered.end; ++from) {
                const int weight = covered.within({from * width, (from + 1) * width}).size();
                std::ranges::transform(sum, wide.at(from, y), sum.begin(),
                                       [weight](int total, int level) { return total + level * weight; });
            }
            std::ranges::transform(sum, narrow.pixels.emplace_back().begin(),
                                   [&](int total) { return static_cast<std::uint8_t>(total / wide.size.x); });
        }
    }
    return narrow;
}

} // namespace

void Display::reset()
{
    shown_.fill(0);
    const Handles stale = std::exchange(handles_, rom_font_handles(core_.model));
    // A reset misses the high bits of the other handles' layouts and sizes.
    for (std::uint32_t i = 0; i < first_rom_font; ++i) {
        handles_[i] = {.stride = stale[i].stride & ~0x3ffU,
                       .rows = stale[i].rows & ~0x1ffU,
                       .width = stale[i].width & ~0x1ffU,
                       .height = stale[i].height & ~0x1ffU};
    }
    has_list_ = false;
    filtered_width_ = 0;
    period_ = {};
    frames_at_epoch_ = underruns_counted_to_ = 0;
    swap_due_ = snapshot_due_ = never;
    tag_due_ = {};
    worst_line_clocks_ = late_lines_ = 0;
    ++core_.revision;
}

void Display::register_written(Reg reg)
{
    switch (reg) {
    case Reg::dlswap:
        swap_due_ = never;
        if (swap_pending()) {
            const bool waits = scanning() && core_.get(Reg::dlswap) == swap_at_frame_end;
            swap_due_ = waits ? next_frame() : core_.now;
        }
        break;
    case Reg::pclk:
        retime();
        if (scanning()) {
            check_timing();
            check_line_time(run_shown_list());
        }
        break;
    case Reg::hcycle:
    case Reg::vcycle:
    case Reg::pclk_freq:
    case Reg::trim:
        retime();
        break;
    case Reg::hsize:
    case Reg::vsize:
    case Reg::rotate:
    case Reg::macro_0:
    case Reg::macro_1:
        ++core_.revision;
        break;
    case Reg::tag_x:
    case Reg::tag_y:
        // The answer comes when the scan next passes that line, which can take a whole frame.
        tag_due_ = core_.now + period_ * 9 / 10;
        break;
    case Reg::snapshot:
        if (core_.get(Reg::snapshot) != 0 && core_.get(Reg::rendermode) != 0) {
            core_.set(Reg::busybits, ~0U);
            snapshot_due_ = core_.now;
        }
        break;
    default:
        break;
    }
}

double Display::pixel_hz() const
{
    const std::uint32_t divider = core_.get(Reg::pclk);
    if (divider == 1 && core_.model.has(Reg::pclk_freq)) {
        return SecondPll::from(core_.get(Reg::pclk_freq)).pixel_hz();
    }
    return divider == 0 ? 0 : core_.system_hz / divider;
}

void Display::retime()
{
    const double clocks = static_cast<double>(core_.get(Reg::hcycle)) * core_.get(Reg::vcycle);
    Time period = duration_of(clocks, pixel_hz());
    if (period > Time{} && core_.board.refresh_hz > 0) {
        period = duration_of(1, core_.board.refresh_hz);
    }
    if (period != period_) {
        frames_at_epoch_ = frames();
        epoch_ = core_.now;
        period_ = period;
        register_written(Reg::dlswap);
    }
}

void Display::check_timing()
{
    for (const std::string& problem : timing_problems(core_, filtered_width_ != 0)) {
        core_.breaches.report("timing", "{}", problem);
    }
}

std::uint64_t Display::frames() const
{
    return frames_at_epoch_ + (scanning() ? (core_.now - epoch_) / period_ : 0);
}

Time Display::next_frame() const
{
    return scanning() ? core_.now + period_ - (core_.now - epoch_) % period_ : never;
}

void Display::refresh_registers()
{
    const std::uint64_t frame = frames();
    core_.set(Reg::frames, static_cast<std::uint32_t>(frame));
    const auto late = static_cast<std::uint32_t>((frame - std::exchange(underruns_counted_to_, frame)) * late_lines_);
    if (late > 0 && core_.model.has(Reg::underrun)) {
        core_.set(Reg::underrun, core_.get(Reg::underrun) + late);
        core_.raise(irq::underrun);
    }
}

void Display::latch_tag()
{
    if (scanning() && core_.now >= tag_due_) {
        const Point query{static_cast<int>(core_.get(Reg::tag_x)), static_cast<int>(core_.get(Reg::tag_y))};
        // The query counts along and across the scan lines, which in portrait are the list's columns.
        core_.set(Reg::tag, tag_at(rotation().portrait() ? Point{query.y, query.x} : query));
    }
}

Time Display::next_event() const
{
    const bool underrun_awaited = late_lines_ > 0 && core_.model.has(Reg::underrun) &&
                                  (core_.get(Reg::int_mask) & ~core_.get(Reg::int_flags) & irq::underrun) != 0;
    return std::min({swap_due_, snapshot_due_, underrun_awaited ? next_frame() : never});
}

void Display::tick()
{
    refresh_registers();
    if (swap_due_ <= core_.now) {
        swap();
    }
    if (snapshot_due_ <= core_.now) {
        snapshot_line();
    }
}

void Display::request_swap()
{
    core_.set(Reg::dlswap, swap_at_frame_end);
    register_written(Reg::dlswap);
}

std::vector<Bytes> Display::cut_film(bool goes_on)
{
    film_picture();
    return std::exchange(film_, goes_on ? std::optional(std::vector<Bytes>()) : std::nullopt)
        .value_or(std::vector<Bytes>());
}

void Display::film_picture()
{
    constexpr std::size_t most_pictures = 200;
    if (film_ && scanning() && film_->size() < most_pictures) {
        if (Bytes rgb = output().rgb(); film_->empty() || film_->back() != rgb) {
            film_->push_back(std::move(rgb));
        }
    }
}

void Display::swap()
{
    // What was written over the last list's memory shows only now.
    film_picture();
    const auto built = core_.memory.load<decltype(shown_)>(core_.model.ram_dl());
    core_.memory.store(core_.model.ram_dl(), bytes_of(shown_));
    shown_ = built;
    built_words_ = std::min((core_.get(Reg::cmd_dl) + 3) / 4, list_words);
    swap_due_ = never;
    has_list_ = true;
    ++swaps_;
    ++core_.revision;
    core_.set(Reg::dlswap, 0);
    core_.raise(irq::swap);
    check_list();
    film_picture();
}

void Display::flip_in_shown_list(std::size_t index, std::uint32_t mask)
{
    shown_.at(index) ^= mask;
    ++core_.revision;
}

void Display::check_list()
{
    // From the second line on, handles start as the list leaves them.
    handles_ = run_shown_list().handles;
    const Scene scene = run_shown_list();
    for (const std::string& problem : scene.problems) {
        core_.breaches.report("display-list", "{}", problem);
    }
    for (const Draw& draw : scene.draws) {
        if (draw.shape != Shape::bitmap || !is_in_flash(draw.bitmap.source)) {
            continue;
        }
        if (FlashStatus{static_cast<std::uint8_t>(core_.get(Reg::flash_status))} != FlashStatus::full) {
            core_.breaches.report("flash", "a bitmap is drawn from flash that is not at full speed");
        } else if (!is_astc(draw.bitmap.format()) || draw.bitmap.source % 2 != 0) {
            core_.breaches.report("flash", "the bitmap at flash offset {:#x} must be ASTC, aligned to 64 bytes",
                                  flash_offset(draw.bitmap.source));
        }
    }
    if (scanning()) {
        check_timing();
        check_line_time(scene);
    }
}

std::uint32_t Display::line_clocks() const
{
    const std::uint32_t cycle = std::max(core_.get(Reg::hcycle), core_.get(Reg::ah_hcycle_max));
    return scanning() ? static_cast<std::uint32_t>(std::lround(cycle * core_.system_hz / pixel_hz())) : 0;
}

void Display::check_line_time(const Scene& scene)
{
    const auto costs = sim::line_costs(core_.model, scene, rotation().portrait());
    const auto worst = std::ranges::max_element(costs);
    const std::uint32_t budget = line_clocks();
    worst_line_clocks_ = worst == costs.end() ? 0 : *worst;
    late_lines_ = 0;
    // With an adaptive frame rate the pixel clock waits for a late line.
    if (worst_line_clocks_ > budget && core_.get(Reg::adaptive_framerate) == 0) {
        late_lines_ =
            static_cast<std::uint32_t>(std::ranges::count_if(costs, [&](auto cost) { return cost > budget; }));
        core_.breaches.report("line-time", "line {} needs {} clocks, {} of them for list words, and has {}",
                              worst - costs.begin(), *worst, scene.words_run, budget);
    }
}

std::vector<std::uint32_t> Display::line_costs()
{
    return sim::line_costs(core_.model, run_shown_list(), rotation().portrait());
}

void Display::snapshot_line()
{
    snapshot_due_ = never;
    core_.set(Reg::snapshot, 0);
    core_.set(Reg::busybits, 0);
    const Picture& whole = picture();
    const auto y = static_cast<int>(core_.get(Reg::snapy));
    Bytes line;
    for (int x = 0; x < whole.size.x && y < whole.size.y; ++x) {
        const Rgba& pixel = whole.at(x, y);
        const Format format{static_cast<std::uint16_t>(core_.get(Reg::snapformat))};
        if (format == Format::rgb565 || format == Format::argb4) {
            append(line, bytes_of(format == Format::rgb565 ? to_rgb565(pixel) : to_argb4(pixel)));
        } else {
            append(line, std::array{pixel[2], pixel[1], pixel[0], pixel[3]});
        }
    }
    core_.memory.store(core_.model.ram_screenshot(), line);
}

Point Display::panel_size() const
{
    const auto limited = [&](Reg reg) {
        return std::min(static_cast<int>(core_.get(reg)), core_.model.max_screen_size());
    };
    return {limited(Reg::hsize), limited(Reg::vsize)};
}

void Display::set_filtered_width(int width)
{
    filtered_width_ = width;
    ++core_.revision;
}

Scene Display::run_shown_list() const
{
    return run_list(core_.model, {shown_, {core_.get(Reg::macro_0), core_.get(Reg::macro_1)}, handles_, list_size()});
}

ByteView Display::read_texture(std::uint32_t source, std::uint32_t offset, std::uint32_t size) const
{
    if (is_in_flash(source)) {
        const bool fast = core_.get(Reg::flash_status) == static_cast<std::uint32_t>(FlashStatus::full);
        return fast ? flash_.view(std::size_t{flash_offset(source)} + offset, size) : ByteView{};
    }
    return core_.memory.view(memory_address(core_.model, source, offset), size);
}

Renderer& Display::renderer()
{
    if (!renderer_ || rendered_revision_ != core_.revision) {
        rendered_revision_ = core_.revision;
        picture_.reset();
        filtered_.reset();
        renderer_ =
            std::make_unique<Renderer>(core_.model, run_shown_list(), std::bind_front(&Display::read_texture, this));
    }
    return *renderer_;
}

const Picture& Display::picture()
{
    Renderer& current = renderer();
    if (!picture_) {
        picture_ = current.picture(rotation());
    }
    return *picture_;
}

const Picture& Display::output()
{
    const Picture& rendered = picture();
    if (filtered_width_ <= 0 || filtered_width_ >= rendered.size.x) {
        return rendered;
    }
    if (!filtered_) {
        filtered_ = squeezed(rendered, filtered_width_);
    }
    return *filtered_;
}

std::uint8_t Display::tag_at(Point point)
{
    return renderer().tag_at(point);
}

} // namespace eve::sim
