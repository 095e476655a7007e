// An administrator's requests to see the screen: its list and memory, the ROM's glyphs, or the chip's own snapshot.
#pragma once

#include "daemon/bus_thread/screen_question.hpp"
#include "daemon/runtime/event_loop.hpp"
#include "daemon/server/backend.hpp"

namespace eve {

class ScreenRequests {
public:
    using Submit = std::function<void(ScreenQuestion)>;

    ScreenRequests(EventLoop& loop, Submit submit) : loop_(loop), submit_(std::move(submit)) {}

    // Answers now or later, or throws a Refusal.
    void handle(wire::Type type, ByteView payload, const DeviceClient::Answer& answer);
    void note_new_screen() { ++screen_number_; }
    void note_new_chip(const Model& model);

private:
    void ask(decltype(ScreenQuestion::answer) question, const DeviceClient::Answer& answer,
             std::function<void(Bytes&)> finish = {});
    void describe_screen(std::uint32_t known_number, const DeviceClient::Answer& answer);
    void read_rom(std::uint32_t address, const DeviceClient::Answer& answer);

    EventLoop& loop_;
    Submit submit_;
    const Model* model_ = nullptr;
    std::uint32_t screen_number_ = 1;
    std::map<std::uint32_t, Bytes> rom_pages_; // by address
};

} // namespace eve
