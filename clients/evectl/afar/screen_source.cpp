#include "clients/evectl/afar/screen_source.hpp"

#include "clients/evectl/private_request.hpp"
#include "render/bitmap_source.hpp"

namespace evectl {
namespace {

namespace wire = eve::wire;
using eve::render::address_space;

// Reading the flash for each picture would take the bus from the panel. But it may be written, so it is not kept for
// ever.
constexpr std::chrono::seconds flash_lifetime{30};

eve::ByteView take(eve::ByteView& rest, std::size_t size)
{
    if (size > rest.size()) {
        throw std::runtime_error("eved's screen is cut short");
    }
    return std::exchange(rest, rest.subspan(size)).first(size);
}

std::vector<std::uint32_t> take_words(eve::ByteView& rest, std::size_t count)
{
    std::vector<std::uint32_t> words;
    eve::append_words(words, take(rest, 4 * count));
    return words;
}

} // namespace

bool ScreenSource::fetch()
{
    // An eved that has started again counts its screens anew.
    while (const std::optional<eved::Event> event = connection_.next_event(std::chrono::milliseconds(0))) {
        number_ = event->type == EVED_EVENT_RESET ? 0 : number_;
    }
    eve::ByteView rest = request(connection_, wire::Type::screen, eve::bytes_of(number_));
    if (rest.empty()) {
        return false;
    }
    if (const eve::Model* model = eve::find_model(connection_.display().chip); model != model_) {
        model_ = model;
        memory_.assign(address_space, 0);
        has_page_.assign(address_space / wire::rom_page_bytes, false);
    }
    if (!model_) {
        throw std::runtime_error("eved has only just found its chip; try again");
    }
    const auto screen = eve::load<wire::Screen>(take(rest, sizeof(wire::Screen)));
    number_ = screen.number;
    handle_words_ = take_words(rest, screen.handle_words);
    list_ = take_words(rest, screen.list_words);
    while (!rest.empty()) {
        const auto [address, size] = eve::load<wire::ScreenMemory>(take(rest, sizeof(wire::ScreenMemory)));
        if (std::uint64_t{address} + size > memory_.size()) {
            throw std::runtime_error("eved's screen has memory that no chip has");
        }
        std::ranges::copy(take(rest, size), memory_.begin() + address);
    }
    if (eve::Clock::now() > flash_expiry_) {
        flash_.clear();
        flash_expiry_ = eve::Clock::now() + flash_lifetime;
    }
    return true;
}

eve::render::Picture ScreenSource::draw()
{
    const auto run = [this](std::vector<std::uint32_t> words, const eve::render::Handles& handles) {
        // The zeros are DISPLAY.
        words.resize(eve::list_words);
        const eved::Display& display = connection_.display();
        return eve::render::run_list(
            *model_, {std::span(words).first<eve::list_words>(), {}, handles, {display.width, display.height}});
    };
    return eve::render::Renderer(*model_, run(list_, run(handle_words_, {}).handles),
                                 std::bind_front(&ScreenSource::read_texture, this))
        .picture({});
}

eve::ByteView ScreenSource::read_texture(std::uint32_t source, std::uint32_t offset, std::uint32_t size)
{
    if (eve::render::is_in_flash(source)) {
        return read_flash(eve::render::flash_offset(source) + offset, size);
    }
    const std::uint32_t first = eve::render::memory_address(*model_, source, offset);
    const std::uint32_t end = first + std::min(size, address_space - first);
    const std::uint32_t rom_end = std::min(end, model_->rom_font_root() + 4);
    for (std::uint32_t at = std::max(first, model_->rom_start()); at < rom_end; at += wire::rom_page_bytes) {
        at -= at % wire::rom_page_bytes;
        if (!has_page_[at / wire::rom_page_bytes]) {
            eve::ByteView page = request(connection_, wire::Type::rom_read, eve::bytes_of(at));
            std::ranges::copy(take(page, wire::rom_page_bytes), memory_.begin() + at);
            has_page_[at / wire::rom_page_bytes] = true;
        }
    }
    return eve::ByteView(memory_).subspan(first, end - first);
}

eve::ByteView ScreenSource::read_flash(std::uint32_t offset, std::uint32_t size)
{
    eve::Bytes& bytes = flash_[{offset, size}];
    while (bytes.size() < size) {
        const auto done = static_cast<std::uint32_t>(bytes.size());
        const wire::FlashRead part{offset + done, std::min(size - done, wire::max_flash_bytes)};
        eve::ByteView answer = request(connection_, wire::Type::flash_read, eve::bytes_of(part));
        eve::append(bytes, take(answer, part.size));
    }
    return bytes;
}

} // namespace evectl
