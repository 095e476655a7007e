#include "daemon/display/screen_requests.hpp"

#include "daemon/chip/firmware_handles.hpp"

namespace eve {
namespace {

Bytes snapshot(Chip& chip, Sender& /*sender*/)
{
    const Size size = chip.info().screen;
    Bytes reply;
    append(reply,
           bytes_of(wire::Screenshot{static_cast<std::uint32_t>(size.width), static_cast<std::uint32_t>(size.height)}));
    append(reply, chip.screenshot());
    return reply;
}

Bytes list_and_memory(Chip& chip, Sender& sender)
{
    std::vector<std::uint32_t> handles;
    for (std::uint32_t handle = first_rom_font; handle < handle_count; ++handle) {
        append_firmware_handle(handles, chip.info(), handle);
    }
    const ScreenList::Description screen = sender.describe();
    Bytes reply;
    append(reply, bytes_of(wire::Screen{0, static_cast<std::uint32_t>(handles.size()),
                                        static_cast<std::uint32_t>(screen.words.size())}));
    append(reply, contents_of(handles));
    append(reply, contents_of(screen.words));
    for (const auto& [address, bytes] : screen.memory) {
        append(reply, bytes_of(wire::ScreenMemory{address, static_cast<std::uint32_t>(bytes.size())}));
        append(reply, bytes);
    }
    return reply;
}

} // namespace

void ScreenRequests::handle(wire::Type type, ByteView payload, const DeviceClient::Answer& answer)
{
    if (type == wire::Type::screen) {
        describe_screen(load<std::uint32_t>(payload), answer);
    } else if (type == wire::Type::rom_read) {
        read_rom(load<std::uint32_t>(payload), answer);
    } else {
        ask(snapshot, answer);
    }
}

void ScreenRequests::note_new_chip(const Model& model)
{
    model_ = &model;
    rom_pages_.clear();
}

void ScreenRequests::ask(decltype(ScreenQuestion::answer) question, const DeviceClient::Answer& answer,
                         std::function<void(Bytes&)> finish)
{
    const auto done = [&loop = loop_, answer, finish = std::move(finish)](Bytes bytes, const std::string& problem) {
        loop.post([answer, finish, problem, bytes = std::move(bytes)]() mutable {
            if (!problem.empty()) {
                answer(Refusal(wire::Error::no_chip, "no screenshot: " + problem));
                return;
            }
            if (finish) {
                finish(bytes);
            }
            answer(std::move(bytes));
        });
    };
    submit_({std::move(question), done});
}

void ScreenRequests::describe_screen(std::uint32_t known_number, const DeviceClient::Answer& answer)
{
    if (known_number == screen_number_) {
        answer(Bytes());
        return;
    }
    // The news of the last swap reaches this thread before the answer does.
    ask(list_and_memory, answer, [this](Bytes& reply) { std::ranges::copy(bytes_of(screen_number_), reply.begin()); });
}

void ScreenRequests::read_rom(std::uint32_t address, const DeviceClient::Answer& answer)
{
    if (const auto page = rom_pages_.find(address); page != rom_pages_.end()) {
        answer(page->second);
        return;
    }
    if (model_ == nullptr) {
        refuse(wire::Error::no_chip, "no chip has answered yet; evectl status says why");
    }
    if (address % wire::rom_page_bytes != 0 || address > model_->rom_font_root() ||
        address + wire::rom_page_bytes <= model_->rom_start()) {
        refuse("{:#x} is not the start of a page of {} bytes of ROM", address, wire::rom_page_bytes);
    }
    const auto read = [address, first = std::max(address, model_->rom_start())](Chip& chip, Sender& /*sender*/) {
        Bytes page(wire::rom_page_bytes);
        chip.link().read_surely(first, std::span(page).subspan(first - address));
        return page;
    };
    ask(read, answer, [this, address](const Bytes& page) { rom_pages_[address] = page; });
}

} // namespace eve
