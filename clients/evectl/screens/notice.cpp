// evectl notify. The text is one bitmap, so a notice takes some 30 list words however much it says.
#include "clients/evectl/image_file.hpp"
#include "clients/evectl/screens/layer_stack.hpp"
#include "clients/evectl/screens/screens.hpp"
#include "clients/evectl/text/fitted_text.hpp"
#include "common/c_handle.hpp"
#include "common/clock.hpp"

#include <fmt/core.h>
#include <pango/pangocairo.h>

namespace evectl {
namespace {

using namespace std::chrono_literals;

constexpr int notice_margin = 8;
constexpr int largest_icon = 56;
constexpr std::size_t longest_notice = 4096;

using Layout = eve::CHandle<PangoLayout, g_object_unref>;

// Cut short with an ellipsis where it would be more than `box`.
Layout laid_out(const std::string& text, int size, bool is_bold, eved::Size box)
{
    const eve::CHandle<PangoContext, g_object_unref> context(
        pango_font_map_create_context(pango_cairo_font_map_get_default()));
    const eve::CHandle<cairo_font_options_t, cairo_font_options_destroy> grey(cairo_font_options_create());
    cairo_font_options_set_antialias(grey.get(), CAIRO_ANTIALIAS_GRAY);
    pango_cairo_context_set_font_options(context.get(), grey.get());
    const eve::CHandle<PangoFontDescription, pango_font_description_free> font(
        pango_font_description_from_string(fmt::format("sans-serif {} {}px", is_bold ? "bold" : "", size).c_str()));
    const eve::CHandle<char, g_free> valid(g_utf8_make_valid(text.substr(0, longest_notice).c_str(), -1));
    Layout layout(pango_layout_new(context.get()));
    pango_layout_set_font_description(layout.get(), font.get());
    pango_layout_set_width(layout.get(), box.width * PANGO_SCALE);
    pango_layout_set_height(layout.get(), box.height * PANGO_SCALE);
    pango_layout_set_wrap(layout.get(), PANGO_WRAP_WORD_CHAR);
    pango_layout_set_ellipsize(layout.get(), PANGO_ELLIPSIZE_END);
    pango_layout_set_text(layout.get(), valid.get(), -1);
    return layout;
}

Image lettering(const NoticeOptions& options, int size, eved::Size box)
{
    std::vector<std::pair<Layout, int>> parts; // and their tops
    int height = 0;
    for (const std::string* text : {&options.title, &options.text}) {
        if (!text->empty()) {
            const bool is_title = text == &options.title;
            const eved::Size room{box.width, is_title ? box.height / 3 : box.height - height};
            int lines_height = 0;
            pango_layout_get_pixel_size(parts.emplace_back(laid_out(*text, size, is_title, room), height).first.get(),
                                        nullptr, &lines_height);
            height += lines_height;
        }
    }
    // Pango shows the first line of each paragraph, however little room there is.
    Image image = Image::blank(box.width, std::clamp(height, size, box.height));
    const eve::CHandle<cairo_surface_t, cairo_surface_destroy> surface(
        cairo_image_surface_create_for_data(reinterpret_cast<unsigned char*>(image.pixels.data()), CAIRO_FORMAT_ARGB32,
                                            image.width, image.height, 4 * image.width));
    const eve::CHandle<cairo_t, cairo_destroy> pen(cairo_create(surface.get()));
    cairo_set_source_rgb(pen.get(), 1, 1, 1);
    for (const auto& [layout, top] : parts) {
        cairo_move_to(pen.get(), 0, top);
        pango_cairo_show_layout(pen.get(), layout.get());
    }
    cairo_surface_flush(surface.get());
    for (std::uint32_t& pixel : image.pixels) {
        const std::uint32_t alpha = pixel >> 24U;
        const auto straight = [&](unsigned shift) {
            return (alpha == 0 ? 255 : (pixel >> shift & 255U) * 255 / alpha) << shift;
        };
        pixel = alpha << 24U | straight(16) | straight(8) | straight(0);
    }
    return image;
}

// Half a byte a pixel if it is all white, and else two.
struct SmallBitmap {
    explicit SmallBitmap(const Image& image)
        : is_white(std::ranges::all_of(image.pixels, [](std::uint32_t pixel) { return (~pixel & 0xf0f0f0) == 0; })),
          size{image.width, image.height}
    {
        for (int y = 0; y < image.height; ++y) {
            for (int x = 0; const std::uint32_t pixel : image.row(y)) {
                const auto nibbles = [&](unsigned high, unsigned low) {
                    return static_cast<std::uint8_t>((pixel >> high & 15U) << 4U | (pixel >> low & 15U));
                };
                if (!is_white) {
                    bytes.insert(bytes.end(), {nibbles(12, 4), nibbles(28, 20)});
                } else if (x++ % 2 == 0) {
                    bytes.push_back(pixel >> 24U & 0xf0U);
                } else {
                    bytes.back() |= static_cast<std::uint8_t>(pixel >> 28U);
                }
            }
        }
    }

    void draw(eved::Batch& frame, std::uint32_t address, int x, int y) const
    {
        frame.cmd_memwrite(address, bytes);
        frame.cmd_setbitmap(address, is_white ? eved::Format::l4 : eved::Format::argb4, size.width, size.height);
        frame.begin(eved::Primitive::bitmaps).vertex2f(16 * x, 16 * y);
    }

    bool is_white;
    eved::Size size;
    eve::Bytes bytes;
};

class Notice {
public:
    explicit Notice(const NoticeOptions& options)
        : options_(options),
          icon_(options.icon ? std::optional(ImageFile(*options.icon).decoded({{largest_icon, largest_icon}}))
                             : std::nullopt),
          layer_(open_layer("evectl notify", {.z = notice_z, .input = "exclusive", .name = options.name}))
    {
    }

    void run()
    {
        draw();
        std::optional<eve::Time> shown_at;
        bool is_pressed = false;
        while (options_.seconds == 0 || !shown_at || eve::Clock::now() < *shown_at + options_.seconds * 1s) {
            take_place();
            const std::optional<eved::Event> event = layer_.next_event(100ms);
            if (!event) {
                continue;
            }
            if (event->type == EVED_EVENT_RESET) {
                draw();
            } else if (event->type == EVED_EVENT_SHOWN && top_ && !shown_at && report_shown(*event)) {
                shown_at = eve::Clock::now();
            } else if (event->type == EVED_EVENT_TOUCH_UP && is_pressed) {
                break;
            }
            is_pressed |= event->type == EVED_EVENT_TOUCH_DOWN;
        }
        layer_.set_visible(false);
        layer_.wait_shown(1s);
    }

private:
    // Pixel layers make room; others would be suspended.
    bool has_ram_for(std::size_t bytes)
    {
        for (const StackedLayer& other : layer_stack(layer_)) {
            bytes += other.is_mine || other.is_hidden || other.has_pixels ? 0 : other.ram_bytes;
        }
        return bytes + 64 < layer_.display().ram_bytes;
    }

    void draw()
    {
        const eved::Display& screen = layer_.display();
        const int font_size = std::clamp(std::min(screen.width, screen.height) / 22, 15, 28);
        const int padding = font_size * 3 / 4;
        const int icon_side = icon_ ? 2 * font_size : 0;
        const int text_x = padding + (icon_ ? icon_side + padding : 0);
        size_.width = std::min(screen.width - 2 * notice_margin, 24 * font_size);
        const eved::Size box{std::max(size_.width - text_x - padding, 2) / 2 * 2,
                             std::max(screen.height * 2 / 5, font_size)};
        const SmallBitmap text(lettering(options_, font_size, box));
        size_.height = std::max(text.size.height, icon_side) + 2 * padding;

        layer_.set_visible(false);
        top_.reset();
        layer_.set_rect(0, 0, size_.width, size_.height);
        eved::Batch frame = layer_.frame();
        frame.color_rgb(44, 52, 64).color_a(228).line_width(16 * padding).begin(eved::Primitive::rects);
        frame.vertex2f(16 * padding, 16 * padding)
            .vertex2f(16 * (size_.width - padding - 1), 16 * (size_.height - padding - 1));
        frame.color_rgb(255, 255, 255).color_a(255);
        if (!has_ram_for(text.bytes.size() + 2 * icon_side * icon_side)) {
            eved::Media media(layer_);
            const std::string all = options_.title + (options_.title.empty() ? "" : "\n") + options_.text;
            FittedText(media, all, {.font = "26", .align = "left"}, {size_.width - 2 * padding, size_.height})
                .draw(frame, padding, 0);
            layer_.show(frame);
            return;
        }
        text.draw(frame, 0, text_x, (size_.height - text.size.height) / 2);
        if (icon_) {
            const int longer = std::max(icon_->width, icon_->height);
            const SmallBitmap icon(resized(*icon_, std::max(icon_->width * icon_side / longer / 2, 1) * 2,
                                           std::max(icon_->height * icon_side / longer, 1)));
            icon.draw(frame, eve::round_up(static_cast<std::uint32_t>(text.bytes.size()), 16),
                      padding + (icon_side - icon.size.width) / 2, (size_.height - icon.size.height) / 2);
        }
        layer_.show(frame);
    }

    // Beneath the older notices. Without room there, it waits.
    void take_place()
    {
        const std::vector<StackedLayer> layers = layer_stack(layer_);
        const auto mine = std::ranges::find_if(layers, &StackedLayer::is_mine);
        int top = notice_margin;
        for (auto older = mine; older != layers.end(); ++older) {
            top += older->is_notice() && !older->is_mine ? older->height + notice_margin : 0;
        }
        if (top != top_ && (top == notice_margin || top + size_.height <= layer_.display().height)) {
            layer_.set_rect((layer_.display().width - size_.width) / 2, top, size_.width, size_.height);
            layer_.set_visible(true);
            top_ = top;
        }
    }

    const NoticeOptions& options_;
    std::optional<Image> icon_;
    eved::Layer layer_;
    eved::Size size_;
    std::optional<int> top_; // once it has a place
};

} // namespace

void notify(const NoticeOptions& options, const DbusTarget& dbus)
{
    Notice notice(options);
    const std::shared_ptr<void> inhibitor = options.wakes ? take_inhibitor(dbus, "showing a notice") : nullptr;
    if (options.wakes) {
        power(dbus, "on");
    }
    notice.run();
}

} // namespace evectl
