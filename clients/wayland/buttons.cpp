#include "clients/wayland/buttons.hpp"

#include "common/c_handle.hpp"

#include <pango/pangocairo.h>

namespace evectl::wayland {

void draw_buttons(Screen& screen, const eve::Rect& area, const std::vector<Button>& buttons)
{
    const eve::CHandle<cairo_surface_t, cairo_surface_destroy> surface(
        cairo_image_surface_create(CAIRO_FORMAT_RGB24, area.width, area.height));
    const eve::CHandle<cairo_t, cairo_destroy> pen(cairo_create(surface.get()));
    const eve::CHandle<PangoLayout, g_object_unref> text(pango_cairo_create_layout(pen.get()));
    const eve::CHandle<PangoFontDescription, pango_font_description_free> font(
        pango_font_description_from_string("sans"));
    for (const auto& [label, place, is_lit] : buttons) {
        const eve::Rect face = place.moved(-area.x, -area.y);
        const double grey = is_lit ? 0.5 : 0.2;
        cairo_set_source_rgb(pen.get(), grey, grey, grey);
        cairo_rectangle(pen.get(), face.x + 1, face.y + 1, face.width - 2, face.height - 2);
        cairo_fill(pen.get());

        const int letters = static_cast<int>(g_utf8_strlen(label.c_str(), -1));
        const int size = std::max(std::min({face.height * 3 / 5, face.width * 3 / 2 / (letters + 1), 28}), 1);
        pango_font_description_set_absolute_size(font.get(), size * PANGO_SCALE);
        pango_layout_set_font_description(text.get(), font.get());
        pango_layout_set_text(text.get(), label.c_str(), -1);
        eve::Size extent;
        pango_layout_get_pixel_size(text.get(), &extent.width, &extent.height);
        const eve::Point corner{face.x + (face.width - extent.width) / 2, face.y + (face.height - extent.height) / 2};
        cairo_move_to(pen.get(), corner.x, corner.y);
        cairo_set_source_rgb(pen.get(), 1, 1, 1);
        pango_cairo_show_layout(pen.get(), text.get());
    }
    cairo_surface_flush(surface.get());
    screen.draw({cairo_image_surface_get_data(surface.get()), area.size(),
                 static_cast<std::size_t>(cairo_image_surface_get_stride(surface.get()))},
                area, {{0, 0, area.width, area.height}});
}

} // namespace evectl::wayland
