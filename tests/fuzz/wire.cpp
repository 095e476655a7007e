// The wire decoder: a real session on a socket pair. Whatever it is sent, it answers in whole messages and ends.
#include "daemon/peripherals/device_requests.hpp"
#include "daemon/runtime/event_loop.hpp"
#include "daemon/server/session.hpp"
#include "tests/fuzz/test_chip.hpp"

#include <cstdlib>
#include <fcntl.h>
#include <sys/mman.h>
#include <thread>

namespace eve::fuzz {
namespace {

// The daemon without its bus thread: jobs end at once, and sounds soon.
class NoChip : public Backend {
public:
    explicit NoChip(EventLoop& loop)
        : store_(loop, "/nonexistent"), sound_timer_(loop),
          devices_(
              loop, config_, store_, *this, [](const ChipJob& job) { job.done({}); }, [this] { end_sounds_soon(); })
    {
        devices_.flash()->set_info({.bytes = 1U << 20U, .state = wire::FlashState::full});
    }

    std::shared_ptr<const ChipInfo> chip() const override { return chip_; }
    std::string problem() const override { return {}; }
    Size screen() const override { return chip_->screen; }
    int fingers() const override { return 1; }
    std::shared_ptr<MemoryBudget> memory() const override { return memory_; }
    PixelConfig pixel_config() const override { return {}; }
    std::shared_ptr<FlashReader> flash() const override { return nullptr; }
    std::unique_ptr<DeviceClient> device_client(bool is_admin, std::function<void(const wire::Event&)> notify) override
    {
        return std::make_unique<DeviceRequests>(devices_, is_admin, std::move(notify));
    }
    LayerId add_layer(LayerOwner owner) override { return scene_.add(std::move(owner)); }
    void update_layer(LayerId id, LayerContent content) override
    {
        scene_.update(id, std::move(content));
        present();
    }
    void remove_layer(LayerId id) override
    {
        scene_.remove(id);
        present();
    }
    void arrange(wire::Arrangement arrangement, std::string_view name) override
    {
        scene_.arrange(arrangement, std::string(name));
        do {
            present();
        } while (scene_.lift(std::string(name)));
    }
    void inject(InputSource /*source*/, wire::Type /*type*/, ByteView /*payload*/) override {}
    void end_injection(InputSource /*source*/) override {}
    void show_screen(wire::Type /*type*/, ByteView /*payload*/, const DeviceClient::Answer& answer) override
    {
        answer(Bytes());
    }
    std::shared_ptr<void> calibrate(Duration /*timeout*/, std::function<void(std::string)> /*done*/) override
    {
        return nullptr;
    }
    std::string status_json() const override { return "{}"; }

    bool is_empty() const { return scene_.layers().empty(); }

private:
    void present()
    {
        Screen screen;
        for (const PlannedLayer& layer :
             scene_.plan({.chip = *chip_, .speeds = {.bus_byte = 3e-7}, .flash_is_fast = false, .now = Clock::now()})) {
            if (layer.frame) {
                screen.layers.push_back({layer.id, layer.frame, layer.serial});
            }
        }
        scene_.presented(std::move(screen));
    }

    void end_sounds_soon()
    {
        if (devices_.mixer().wishes().any()) {
            sound_timer_.start(1ms, [this] { devices_.mixer().end_all(wire::SoundEnding::finished); });
        }
    }

    std::shared_ptr<const ChipInfo> chip_ = make_chip(2);
    std::shared_ptr<MemoryBudget> memory_ = std::make_shared<MemoryBudget>();
    Scene scene_;
    Config config_;
    StateStore store_;
    Timer sound_timer_;
    Devices devices_;
};

// A buffer goes with each request for pixels. For each commit it gets the input's bytes, moved by the serial.
void send_messages(const Fd& client, ByteView input)
{
    constexpr std::size_t buffer_bytes = 128U << 10U;
    const Fd buffer(memfd_create("pixels", MFD_ALLOW_SEALING));
    if (ftruncate(buffer.get(), buffer_bytes) != 0 || fcntl(buffer.get(), F_ADD_SEALS, F_SEAL_SHRINK) != 0) {
        std::abort();
    }
    for (ByteView rest = input; !rest.empty();) {
        const auto header = load<wire::Header>(rest);
        ByteView message = rest.first(std::min<std::uint64_t>(rest.size(), sizeof header + header.payload_bytes));
        rest = rest.subspan(message.size());
        for (std::size_t at = header.serial % 4096;
             header.type == wire::Type::commit && at + input.size() < buffer_bytes;
             at += std::max<std::size_t>(input.size(), 1024)) {
            if (pwrite(buffer.get(), input.data(), input.size(), static_cast<off_t>(at)) < 0) {
                std::abort();
            }
        }
        if (header.type == wire::Type::pixels) {
            send_with_descriptor(client.get(), message.first(1), buffer.get());
            message = message.subspan(1);
        }
        send_all(client, message);
    }
}

void run(ByteView input)
{
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) != 0) {
        std::abort();
    }
    const Fd client(ends[0]);
    EventLoop loop;
    NoChip backend(loop);
    const std::weak_ptr session = Session::start(loop.io(), Fd(ends[1]), {1, 1, input.size() % 2 == 0}, backend);

    std::thread peer([&] {
        send_messages(client, input);
        shutdown(client.get(), SHUT_WR);
        for (wire::Header header{}; receive_all(client, writable_bytes_of(header));) {
            Bytes payload(header.payload_bytes);
            if (header.type < wire::Type::welcome || header.type > wire::Type::key || !receive_all(client, payload)) {
                std::abort();
            }
        }
    });
    loop.drain();
    peer.join();
    if (!session.expired() || !backend.is_empty() || backend.memory()->used() > 0) {
        std::abort();
    }
}

} // namespace
} // namespace eve::fuzz

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    eve::fuzz::run({data, size});
    return 0;
}
