// The sizes and options that the BT81x's firmware refuses. The earlier chips check nothing.
#include "simulator/coprocessor/firmware.hpp"

namespace eve::sim {
namespace {

void require_size(bool valid)
{
    if (!valid) {
        throw Fault("invalid size");
    }
}

void require_options(std::uint32_t options, std::uint32_t known)
{
    if ((options & ~known) != 0) {
        throw Fault("illegal option");
    }
}

// The firmware has turned the sides into 16 bits of quarter pixels by then.
template <typename Widget>
void check_box(const Widget& widget, std::uint32_t known)
{
    require_size(static_cast<std::int16_t>(4 * widget.w) > 0 && static_cast<std::int16_t>(4 * widget.h) > 0);
    require_options(widget.options, known);
}

template <typename Widget>
void check_disc(const Widget& widget, std::uint32_t known)
{
    require_size(widget.r > 0);
    require_options(widget.options, known);
}

} // namespace

void check_arguments(const Model& model, const Call& call)
{
    if (model.generation < Generation::eve3) {
        return;
    }
    constexpr std::uint32_t alignment = opt::center | opt::rightx;
    constexpr std::uint32_t sources = opt::mediafifo | opt::flash;
    constexpr std::uint32_t face = opt::flat | opt::noback | opt::noticks;
    constexpr std::uint32_t digit_count = 0x3f;
    constexpr std::uint32_t pressed_key = 0xff;
    const std::uint32_t dither = model.generation == Generation::eve4 ? opt::dither : 0;
    switch (call.id()) {
    case Command::text:
        require_options(call.as<cmd::Text>().options, alignment | opt::format | opt::fill);
        break;
    case Command::number:
        require_options(call.as<cmd::Number>().options, alignment | opt::signed_ | digit_count);
        break;
    case Command::toggle:
        require_options(call.as<cmd::Toggle>().options, opt::flat | opt::format);
        break;
    case Command::button:
        check_box(call.as<cmd::Button>(), opt::flat | opt::format | opt::fill);
        break;
    case Command::keys:
        check_box(call.as<cmd::Keys>(), opt::flat | opt::center | pressed_key);
        break;
    case Command::progress:
    case Command::slider:
    case Command::scrollbar:
        check_box(call.as<cmd::Progress>(), opt::flat);
        break;
    case Command::gauge:
        check_disc(call.as<cmd::Gauge>(), face | opt::nopointer);
        break;
    case Command::clock:
        check_disc(call.as<cmd::Clock>(), face | opt::nohands);
        break;
    case Command::dial:
        check_disc(call.as<cmd::Dial>(), opt::flat);
        break;
    case Command::loadimage:
        require_options(call.as<cmd::Loadimage>().options,
                        sources | opt::mono | opt::nodl | opt::notear | opt::fullscreen | dither);
        break;
    case Command::inflate2:
        require_options(call.as<cmd::Inflate2>().options, sources);
        break;
    default:
        break;
    }
}

} // namespace eve::sim
