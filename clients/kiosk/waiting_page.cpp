#include "clients/kiosk/waiting_page.hpp"

#include "clients/evectl/text/fitted_text.hpp"

namespace evectl::kiosk {

WaitingPage::WaitingPage(eved::Layer& layer, wayland::Screen& screen) : layer_(layer), screen_(screen)
{
    screen.withhold(true);
}

void WaitingPage::show(const std::string& title, const std::string& detail)
{
    screen_.withhold(true);
    if (std::exchange(texts_, std::pair(title, detail)) != std::pair(title, detail)) {
        draw();
    }
}

void WaitingPage::hide()
{
    texts_.reset();
    screen_.withhold(false);
}

void WaitingPage::restore()
{
    if (texts_) {
        draw();
    }
}

void WaitingPage::draw()
try {
    const auto [width, height] = screen_.size();
    const int size = std::max(std::min(width / 20, height / 10), 8);
    const eved::Size box{width * 9 / 10, height / 4};
    eved::Media media(layer_);
    eved::Batch frame = layer_.frame();
    frame.clear_color_rgb(30, 42, 56).clear(true, true, true);
    const FittedText title(media, texts_->first, {.size = size, .weight = 700}, box);
    const FittedText detail(media, texts_->second, {.size = size * 2 / 3}, box);
    title.draw(frame, width / 20, height / 4).color_rgb(170, 190, 210);
    detail.draw(frame, width / 20, height / 2);
    layer_.show(frame);
} catch (const eved::Error& error) {
    // When eved is back, restore() draws it.
    if (error.code() != EVED_ERROR_DISCONNECTED) {
        throw;
    }
}

} // namespace evectl::kiosk
